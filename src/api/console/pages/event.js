// One event: its data as it came, and where it went.

import { getText, write } from "./api.js";
import { isAdmin, isLink, isPortal } from "./caller.js";
import { codeBlock } from "./code.js";
import { deliveryTable, withDestinations } from "./delivery_list.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { remedy, whyNowhere } from "./event_list.js";
import { exactTime } from "./format.js";
import { memberText } from "./json_text.js";
import { to } from "./links.js";
import { live } from "./live.js";
import { resend } from "./resend.js";
import { button, card, copyLinkButton, copyable, empty, facts, link, notice, pageHead, toast } from "./widgets.js";

/** @import { Delivery, StoredEvent, Visit } from "./types.js" */

/** @param {string} id */
async function load(id) {
  const text = await getText(`v1/events/${id}`);
  /** @type {StoredEvent & {data: unknown, deliveries: Delivery[]}} */
  const event = JSON.parse(text);
  const data = event.content_type ? String(event.data) : memberText(text, "data");
  return { event, data, rows: await withDestinations(event.deliveries) };
}

/** @param {StoredEvent} event */
function erase({ id }) {
  const warning =
    "Its data and the receivers' replies are erased, and its pending deliveries are cancelled. " +
    "Its log is kept, but it can never be sent again. This cannot be undone.";
  ask({
    title: "Erase this event's data?",
    verb: "Erase",
    dangerous: true,
    content: h("p", "muted", warning),
    async submit() {
      await write("DELETE", `v1/events/${id}/data`);
      toast("Erased.");
    },
  });
}

/** @param {Awaited<ReturnType<typeof load>>} loaded */
function draw({ event, data, rows }) {
  const details = facts({
    Id: copyable("id", event.id),
    Reference: event.reference && link(to("search", { q: event.reference }), event.reference),
    Tenant: !isPortal() && event.tenant,
    "Content type": event.content_type,
    Channels: event.channels?.join(", "),
    "Only for": event.endpoint && link(to(`endpoints/${event.endpoint}`), event.endpoint),
    Occurred: exactTime(event.occurred_at),
    Accepted: exactTime(event.created_at),
    "Not before": event.deliver_at && exactTime(event.deliver_at),
    "Idempotency key": event.idempotency_key,
    "Ordering key": event.ordering_key,
    "Request id": event.request_id,
  });
  const nowhere = empty("endpoints", "It went nowhere", whyNowhere(), !event.erased_at && remedy());
  const content = event.erased_at
    ? notice("plain", "Erased", [
        "Its data and the receivers' replies were erased on ",
        exactTime(event.erased_at),
        ".",
      ])
    : codeBlock(event.content_type ? "Document" : "Event data", data);
  const mayErase = isAdmin() && !isLink() && !event.erased_at;
  const actions = [
    copyLinkButton(),
    isAdmin() && !event.erased_at && button("Send to an endpoint", () => resend(event)),
    mayErase && button("Erase data", () => erase(event)),
  ];
  return [
    pageHead(event.reference ?? event.id, { about: `Event of type ${event.type}`, actions }),
    h("div", "split", card("Data", h("div", "padded", content)), card("Details", details)),
    card("Deliveries", rows.length > 0 ? deliveryTable(rows) : nowhere),
  ];
}

/** @param {Visit} visit */
export const eventPage = ({ id, signal }) => live(signal, () => load(id), draw);
