// One event: its data as it came, and where it went.

import { getText } from "./api.js";
import { isPortal } from "./caller.js";
import { codeBlock } from "./code.js";
import { deliveryTable, withDestinations } from "./delivery_list.js";
import { h } from "./dom.js";
import { exactTime } from "./format.js";
import { memberText } from "./json_text.js";
import { to } from "./links.js";
import { live } from "./live.js";
import { card, copyLinkButton, copyable, empty, facts, link, pageHead } from "./widgets.js";

/** @import { Delivery, StoredEvent, Visit } from "./types.js" */

/** @param {string} id */
async function load(id) {
  const text = await getText(`v1/events/${id}`);
  /** @type {StoredEvent & {deliveries: Delivery[]}} */
  const event = JSON.parse(text);
  return { event, data: memberText(text, "data"), rows: await withDestinations(event.deliveries) };
}

/** @param {Awaited<ReturnType<typeof load>>} loaded */
function draw({ event, data, rows }) {
  const details = facts({
    Id: copyable("id", event.id),
    Reference: event.reference && link(to("search", { q: event.reference }), event.reference),
    Tenant: !isPortal() && event.tenant,
    Occurred: exactTime(event.occurred_at),
    Accepted: exactTime(event.created_at),
    "Not before": event.deliver_at && exactTime(event.deliver_at),
    "Idempotency key": event.idempotency_key,
    "Ordering key": event.ordering_key,
  });
  const advice = "No endpoint was subscribed to it. Register or change one, and replay its missing events.";
  return [
    pageHead(event.reference ?? event.id, { about: `Event of type ${event.type}`, actions: copyLinkButton() }),
    h("div", "split", card("Data", h("div", "padded", codeBlock("Event data", data))), card("Details", details)),
    card("Deliveries", rows.length > 0 ? deliveryTable(rows) : empty("endpoints", "Sent to nobody", advice)),
  ];
}

/** @param {Visit} visit */
export const eventPage = ({ id, signal }) => live(signal, () => load(id), draw);
