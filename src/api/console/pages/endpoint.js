// One endpoint: its health, its settings, and all that can be done to it.

import { getText, write } from "./api.js";
import { isAdmin, isPortal } from "./caller.js";
import { checkEndpoint } from "./check.js";
import { codeBlock } from "./code.js";
import { COLUMNS, loadRows, nameOf } from "./delivery_list.js";
import { ask, tell } from "./dialog.js";
import { h } from "./dom.js";
import { TEXT_OPTIONS, edit, loadProfiles, textOption } from "./endpoint_form.js";
import { healthBadge, loadLanes } from "./endpoints.js";
import { count, deliveries, duration, exactTime, plural, relativeTime } from "./format.js";
import { memberText } from "./json_text.js";
import { go, to } from "./links.js";
import { live } from "./live.js";
import { replay } from "./replay.js";
import { editRequest } from "./request.js";
import { rotate } from "./secrets.js";
import { testVerdict } from "./verdict.js";
import { button, card, copyable, empty, facts, link, notice, pageHead, stat, table, toast } from "./widgets.js";

/** @import { Attempt, Endpoint, Lane, Profile, Visit } from "./types.js" */

/** @type {Record<string, string | undefined>} */
const TROUBLES = {
  paused: "Paused. Deliveries are made, and held until you resume it",
  disabled: "Disabled. It gets no new deliveries. Resume it, and replay the missing events",
  suspended: "Suspended after repeated failures. It is probed until it answers",
  held: "Held, because the receiver asked for a wait with Retry-After",
};

/** @param {Endpoint} endpoint */
async function sendTest({ id }) {
  /** @type {Attempt & {outcome: string, type: string}} */
  const attempt = await write("POST", `v1/endpoints/${id}/test`);
  tell(
    "Test event",
    testVerdict(attempt),
    h("p", "muted", `Sent as ${attempt.type}, in ${duration(attempt.duration_ms)}. It is not stored or retried.`),
    attempt.response_body && codeBlock("Reply", attempt.response_body),
  );
}

/** @param {Endpoint} endpoint */
function remove(endpoint) {
  ask({
    title: `Delete ${nameOf(endpoint)}?`,
    verb: "Delete",
    dangerous: true,
    content: h("p", "muted", "Its pending deliveries are cancelled, and its log is kept. This cannot be undone."),
    async submit() {
      await write("DELETE", `v1/endpoints/${endpoint.id}`);
      toast("Deleted.");
      go(to("endpoints"));
    },
  });
}

/**
 * @param {Endpoint} endpoint
 * @param {Lane} [lane]
 */
function actions(endpoint, lane) {
  /** @param {string} action */
  const post = (action) => write("POST", `v1/endpoints/${endpoint.id}/${action}`);
  const flush = async () => toast(`${deliveries((await post("flush")).count)} made due now.`);
  const isActive = endpoint.state === "active";
  const pause = button(isActive ? "Pause" : "Resume", () => post(isActive ? "pause" : "resume"));
  pause.dataset.key = "pause";
  return [
    isActive && Boolean(lane?.pending) && button("Try pending now", flush),
    pause,
    button("Rotate secret", () => rotate(endpoint)),
    button("Replay", () => replay(endpoint.id)),
    button("Check connection", () => checkEndpoint(endpoint)),
    button("Send test event", () => sendTest(endpoint), "primary"),
  ];
}

/**
 * @param {string} id
 * @param {Lane} [lane]
 */
function stats(id, lane) {
  const { pending = 0, exceptions = 0, oldest_due_at: due, next_attempt_at: next } = lane ?? {};
  const oldest = due ? ["Oldest due ", relativeTime(due)] : "Nothing is overdue";
  const inbox = to("exceptions", { endpoint: id });
  return h("div", "stats", [
    stat("Pending", count(pending), oldest, to("deliveries", { endpoint: id, state: "pending" })),
    stat("Exceptions", count(exceptions), "Failed for good", inbox, exceptions > 0 ? "bad" : ""),
    stat("Next try", next ? relativeTime(next) : "–", next ? exactTime(next) : "None is planned"),
  ]);
}

/** @param {Endpoint} endpoint */
function oauth2Facts({ oauth2 }) {
  if (!oauth2) return {};
  const { grant_type: grant, client_auth: way, algorithm, params = {} } = oauth2;
  const signed = `${grant === "jwt_bearer" ? "JWT bearer grant" : "Client assertion"}, signed with ${algorithm}`;
  const proofs = [algorithm && signed, (way === "basic" || way === "body") && "Client secret"];
  return {
    "Token URL": oauth2.token_url,
    "OAuth2 client": oauth2.client_id,
    "OAuth2 proof": proofs.filter(Boolean).join(". "),
    "OAuth2 key id": oauth2.key_id,
    "OAuth2 subject": oauth2.subject,
    "OAuth2 audience": oauth2.audience,
    "OAuth2 scope": oauth2.scope,
    "OAuth2 parameters": Object.entries(params)
      .map(([name, value]) => `${name}=${value}`)
      .join(", "),
  };
}

/**
 * @param {Endpoint} endpoint
 * @param {string} text The endpoint as JSON text, in which its numbers have all their digits.
 * @param {Profile} [profile]
 */
function settings(endpoint, text, profile) {
  const filter = memberText(text, "filter");
  const list = facts({
    Id: copyable("id", endpoint.id),
    Description: endpoint.description,
    Tenant: !isPortal() && link(to("endpoints", { tenant: endpoint.tenant }), endpoint.tenant),
    Profile: endpoint.profile,
    "Event types": h("code", "", endpoint.events.join(", ")),
    Filter: filter !== "null" && h("code", "", filter),
    "Own request": endpoint.request && h("code", "", Object.keys(endpoint.request).join(", ")),
    "Own replies": endpoint.replies && plural(endpoint.replies.length, "rule"),
    Retries: (endpoint.retry ?? profile?.retry)?.join(", ") || "None",
    Timeout: endpoint.timeout ?? profile?.timeout,
    ...Object.fromEntries(TEXT_OPTIONS.map(({ name, label }) => [label, textOption(endpoint, name)])),
    Username: endpoint.username,
    ...oauth2Facts(endpoint),
    Secret: endpoint.secret_source === "tenant" ? "The tenant's" : "Its own",
    "Old secret ends": endpoint.overlap_until && exactTime(endpoint.overlap_until),
    "Public key": endpoint.public_key && copyable("public key", endpoint.public_key),
    "Client certificate": endpoint.client_cert?.subject,
    "Certificate expires": endpoint.client_cert && exactTime(endpoint.client_cert.expires_at),
    Registered: exactTime(endpoint.created_at),
  });
  const tools = [
    button("Delete", () => remove(endpoint), "quiet small"),
    button("Request", () => editRequest(endpoint, memberText(text, "replies")), "small"),
    button("Edit", () => edit(endpoint), "small"),
  ];
  return card("Settings", list, isAdmin() && h("div", "actions", tools));
}

/** @param {string} warning */
function subjectOf(warning) {
  if (warning.startsWith("The certificate")) return "certificates";
  return warning.includes("`request") ? "request" : "event types";
}

/** @param {Visit} visit */
export async function endpointPage({ id, signal }) {
  const profiles = await loadProfiles();
  const load = () =>
    Promise.all([
      getText(`v1/endpoints/${id}`),
      loadLanes().then((lanes) => lanes.find((lane) => lane.endpoint_id === id)),
      loadRows("v1/deliveries", { endpoint: id, limit: 8 }),
    ]);
  return live(signal, load, ([text, lane, { items }]) => {
    /** @type {Endpoint} */
    const endpoint = JSON.parse(text);
    const profile = profiles.find(({ name }) => name === endpoint.profile);
    const trouble = TROUBLES[endpoint.state] ?? TROUBLES[lane?.state ?? ""];
    const recent =
      items.length > 0
        ? table(items, [{ ...COLUMNS.delivery, look: "wide" }, COLUMNS.state, COLUMNS.attempts, COLUMNS.created])
        : empty("deliveries", "No deliveries yet", "Send a test event to check the receiver, or replay past events.");
    const mark = healthBadge(endpoint, lane);
    return [
      pageHead(nameOf(endpoint), { mark, about: endpoint.url, actions: isAdmin() && actions(endpoint, lane) }),
      trouble && notice("warn", trouble, endpoint.disabled_reason),
      ...endpoint.warnings.map((warning) => notice("warn", `Check the ${subjectOf(warning)}`, warning)),
      stats(id, lane),
      h("div", "split", [
        card("Recent deliveries", recent, items.length > 0 && link(to("deliveries", { endpoint: id }), "See all")),
        settings(endpoint, text, profile),
      ]),
    ];
  });
}
