// One delivery: what happened, what was sent, and what came back.

import { find, get, messageOf, write } from "./api.js";
import { isAdmin, isLink, isPortal } from "./caller.js";
import { codeBlock, requestBlocks } from "./code.js";
import { nameOf, stateBadge } from "./delivery_list.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { duration, exactTime } from "./format.js";
import { to } from "./links.js";
import { live } from "./live.js";
import { verdict, whyNoRetry } from "./verdict.js";
import { waitEnd } from "./waiting.js";
import { button, card, copyLinkButton, copyable, facts, link, pageHead, toast } from "./widgets.js";

/** @import { Child } from "./dom.js" */
/** @import { LastError, Waiting } from "./log_types.js" */
/** @import { Attempt, Endpoint, FullDelivery, SentRequest, Visit } from "./types.js" */

/**
 * @typedef {object} Loaded
 * @property {FullDelivery & Waiting} delivery
 * @property {Endpoint | null} endpoint
 * @property {LastError | null} lastError
 * @property {SentRequest | string} request
 */

/** A retry only makes a delivery due, and the other waits hold back one that is due too. */
const SHORTENED_BY_RETRY = ["retry", "receiver", "deliver_at"];

/**
 * @param {string} tone
 * @param {Child} title
 * @param {string} time
 * @param {Child[]} content
 */
function moment(tone, title, time, ...content) {
  return h("li", tone, h("div", "moment", h("div", "", title), h("small", "", exactTime(time))), ...content);
}

/**
 * @param {string} delivery The delivery's id.
 * @param {number} number
 */
function eraseReply(delivery, number) {
  ask({
    title: `Erase the reply to attempt ${number}?`,
    verb: "Erase",
    dangerous: true,
    content: h("p", "muted", "The rest of the attempt is kept, and so is the event's data. This cannot be undone."),
    async submit() {
      await write("DELETE", `v1/attempts/${delivery.replace("del_", "att_")}_${number}/response`);
      toast("Erased.");
    },
  });
}

/**
 * @param {Attempt} attempt
 * @param {FullDelivery} delivery
 */
function attemptMoment(attempt, { id, attempts, state }) {
  const isLast = attempt === attempts.at(-1);
  // The profile decides what counts as success, so the last attempt is judged by the delivery's state. For an earlier
  // attempt, the HTTP status is all there is to go by.
  const isTaken = isLast ? state === "succeeded" || state === "acknowledged" : /^2/.test(String(attempt.status));
  const tone = isTaken ? "good" : "bad";
  const title = [
    h("strong", "", `Attempt ${attempt.number}`),
    h("code", `chip ${tone}`, String(attempt.status ?? attempt.error)),
    attempt.is_manual && h("span", "badge plain", "Manual"),
    h("small", "", duration(attempt.duration_ms)),
  ];
  const key = `reply-${attempt.number}`;
  const reply =
    attempt.response_body &&
    h("details", { open: isLast, "data-key": key }, [
      h("summary", { "data-key": key }, "Reply"),
      codeBlock(`Reply to attempt ${attempt.number}`, attempt.response_body),
      isAdmin() && !isLink() && button("Erase reply", () => eraseReply(id, attempt.number), "quiet small erase-reply"),
    ]);
  return moment(tone, title, attempt.started_at, h("p", "muted", attempt.detail), reply);
}

/** @param {FullDelivery & Waiting} delivery */
function timeLine(delivery) {
  const next = delivery.waiting_until;
  return h(
    "ol",
    "timeline",
    moment("plain", h("strong", "", "Created"), delivery.created_at),
    delivery.attempts.map((attempt) => attemptMoment(attempt, delivery)),
    next && moment("info", h("strong", "", waitEnd(delivery)), next),
  );
}

/** @param {Loaded["request"]} request The request, or a message that says why there is none. */
function requestCard(request) {
  if (typeof request === "string") return card("Request", h("p", "padded muted", request));
  const remark = h("small", "", "Rebuilt from the destination as it is now. Secrets are masked.");
  return card("Request", h("div", "padded stack", requestBlocks(request)), remark);
}

/**
 * @param {FullDelivery & Waiting} delivery
 * @param {Endpoint | null} endpoint
 */
function actions(delivery, endpoint) {
  const { id, state, is_exception, waiting_for } = delivery;
  if (!isAdmin()) return [copyLinkButton()];
  /** @type {(label: string, action: string, done: string, look?: string) => HTMLElement} */
  const act = (label, action, done, look) =>
    button(label, () => write("POST", `v1/deliveries/${id}/${action}`).then(() => toast(done)), look);
  const label = state === "failed" ? "Retry" : state === "pending" ? "Try now" : "Send again";
  const retry = act(label, "retry", "It is due now.", state === "failed" || state === "pending" ? "primary" : "");
  retry.dataset.key = "retry";
  const wouldHelp = !waiting_for || SHORTENED_BY_RETRY.includes(waiting_for);
  return [
    copyLinkButton(),
    state === "pending" && act("Cancel delivery", "cancel", "Cancelled."),
    is_exception && act("Dismiss", "dismiss", "Dismissed."),
    !whyNoRetry(delivery, endpoint) && wouldHelp && retry,
  ];
}

/** @param {Loaded} loaded */
function draw({ delivery, endpoint, lastError, request }) {
  const destination = endpoint ? nameOf(endpoint) : (delivery.callback_url ?? "a deleted endpoint");
  const details = facts({
    Id: copyable("id", delivery.id),
    Event: link(to(`events/${delivery.event_id}`), h("code", "", delivery.event_id)),
    Type: delivery.type,
    Reference: delivery.reference && link(to("search", { q: delivery.reference }), delivery.reference),
    Tenant: !isPortal() && delivery.tenant,
    Endpoint: endpoint ? link(to(`endpoints/${endpoint.id}`), destination) : delivery.endpoint_id,
    URL: endpoint?.url ?? delivery.callback_url,
    Profile: endpoint?.profile,
    Exceptions:
      delivery.is_exception && endpoint && link(to("exceptions", { endpoint: endpoint.id }), "All of this endpoint"),
    "Data erased": delivery.erased_at && exactTime(delivery.erased_at),
  });
  return [
    pageHead(delivery.reference ?? delivery.id, {
      mark: stateBadge(delivery),
      about: `Delivery of ${delivery.type} to ${destination}`,
      actions: actions(delivery, endpoint),
    }),
    verdict(delivery, endpoint, lastError),
    h("div", "split", card("Attempts", timeLine(delivery)), card("Details", details)),
    requestCard(request),
  ];
}

/** @param {Visit} visit */
export function deliveryPage({ id, signal }) {
  /** @type {Loaded | undefined} */
  let known;
  async function load() {
    /** @type {FullDelivery & Waiting} */
    const delivery = await get(`v1/deliveries/${id}`);
    const path = delivery.endpoint_id && `v1/endpoints/${delivery.endpoint_id}`;
    const endpoint = path ? await find(path) : null;
    // The request can be large. So it is kept from the last load, unless something that it is made of has changed.
    const kept =
      !delivery.erased_at &&
      known?.endpoint?.updated_at === endpoint?.updated_at &&
      known?.delivery.attempt_count === delivery.attempt_count &&
      typeof known.request === "object" &&
      known.request;
    const [health, request] = await Promise.all([
      path && delivery.waiting_for === "receiver" ? find(`${path}/health`) : null,
      kept || get(`v1/deliveries/${id}/request`).catch(messageOf),
    ]);
    return (known = { delivery, endpoint, lastError: health?.last_error ?? null, request });
  }
  return live(signal, load, draw, ({ delivery }) => (delivery.state === "pending" ? 1000 : 5000));
}
