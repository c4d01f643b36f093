// The table of events, and the words for one that went nowhere.

import { isAdmin, isPortal } from "./caller.js";
import { h } from "./dom.js";
import { deliveries, relativeTime } from "./format.js";
import { to } from "./links.js";
import { link, pair, table } from "./widgets.js";

/** @import { ListedEvent } from "./log_types.js" */

export const whyNowhere = () =>
  isPortal()
    ? "None of your endpoints was subscribed to it when it came, or the one that was had been disabled."
    : "No endpoint was subscribed to it when it came, or the one that was had been disabled. " +
      "Check its type and its tenant for a typing mistake.";

export const remedy = () =>
  isAdmin() && "To have it sent, register, change or resume an endpoint, and replay that endpoint's missing events.";

/** @param {ListedEvent} event */
const reach = ({ delivery_count }) =>
  delivery_count > 0 ? deliveries(delivery_count) : h("span", "badge warn", "Went nowhere");

/** @param {ListedEvent[]} events */
export function eventTable(events) {
  return table(events, [
    {
      head: "Event",
      look: "wide",
      cell: ({ id, reference, type, erased_at }) =>
        pair(link(to(`events/${id}`), reference ?? id), erased_at ? `${type} (erased)` : type),
    },
    { head: "Sent as", cell: reach },
    !isPortal() && { head: "Tenant", cell: ({ tenant }) => pair(tenant) },
    { head: "Accepted", look: "muted", cell: ({ created_at }) => relativeTime(created_at) },
  ]);
}
