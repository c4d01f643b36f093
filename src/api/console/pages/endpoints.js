// The list of endpoints.

import { get } from "./api.js";
import { isPortal } from "./caller.js";
import { filterBar, isFiltered, nameOf, pager } from "./delivery_list.js";
import { h } from "./dom.js";
import { registerButton } from "./endpoint_form.js";
import { count } from "./format.js";
import { to } from "./links.js";
import { live } from "./live.js";
import { badge, empty, link, pageHead, pair, table } from "./widgets.js";

/** @import { Endpoint, Lane, List, Queue, Visit } from "./types.js" */

/** @returns {Promise<Lane[]>} */
export const loadLanes = () => get("v1/queue", { limit: 1000 }).then((/** @type {Queue} */ queue) => queue.items);

/**
 * An active endpoint can still be failing. Only its lane knows that, so the lane's state is shown for it.
 * @param {Endpoint} endpoint
 * @param {Lane} [lane]
 */
export const healthBadge = ({ state }, lane) => badge(state === "active" ? (lane?.state ?? state) : state);

/**
 * @param {Endpoint[]} endpoints
 * @param {Lane[]} lanes
 */
function endpointTable(endpoints, lanes) {
  const byId = new Map(lanes.map((lane) => [lane.endpoint_id, lane]));
  return table(endpoints, [
    { head: "Endpoint", look: "wide", cell: (each) => pair(link(to(`endpoints/${each.id}`), nameOf(each)), each.url) },
    { head: "State", cell: (each) => healthBadge(each, byId.get(each.id)) },
    !isPortal() && { head: "Tenant", cell: ({ tenant }) => pair(tenant) },
    { head: "Profile", cell: ({ profile }) => profile },
    { head: "Event types", cell: ({ events }) => pair(h("code", "", events.join(", "))) },
    { head: "Pending", look: "number", cell: ({ id }) => count(byId.get(id)?.pending ?? 0) },
    { head: "Exceptions", look: "number", cell: ({ id }) => count(byId.get(id)?.exceptions ?? 0) },
  ]);
}

/** @param {Visit} visit */
export async function endpointsPage({ query, signal }) {
  const nothing = isFiltered(query)
    ? empty("search", "No endpoint matches", "A tenant's id must match exactly.")
    : empty("endpoints", "No endpoints yet", "Register the URL of a receiver, and choose the events that it gets.");
  /** @returns {Promise<[List<Endpoint>, Lane[]]>} */
  const load = () => Promise.all([get("v1/endpoints", query), loadLanes()]);
  const list = await live(signal, load, ([{ items, next_cursor }, lanes]) =>
    h("div", "card", items.length > 0 ? endpointTable(items, lanes) : nothing, pager("endpoints", query, next_cursor)),
  );
  const subscriptions = h(
    "a",
    { class: "button", href: to("subscriptions", { tenant: query.tenant }) },
    "Subscriptions",
  );
  return [
    pageHead("Endpoints", {
      about: "The receivers that events are sent to.",
      actions: [subscriptions, registerButton()],
    }),
    filterBar("endpoints", query, { tenant: "Tenant" }),
    list,
  ];
}
