// The list of endpoints.

import { get } from "./api.js";
import { isAdmin, isPortal } from "./caller.js";
import { filterBar, isFiltered, nameOf, pager } from "./delivery_list.js";
import { h } from "./dom.js";
import { registerButton } from "./endpoint_form.js";
import { count } from "./format.js";
import { to } from "./links.js";
import { live } from "./live.js";
import { loadRates, rateColumn } from "./success_rate.js";
import { badge, empty, link, pageHead, pair, table } from "./widgets.js";

/** @import { Query } from "./api.js" */
/** @import { Rate } from "./success_rate.js" */
/** @import { Endpoint, Lane, List, Queue, Visit } from "./types.js" */

/**
 * @param {Query} query
 * @returns {Promise<[List<Endpoint>, Lane[], List<Rate>]>}
 */
export const loadEndpoints = (query) =>
  Promise.all([
    get("v1/endpoints", query),
    get("v1/queue", { limit: 1000 }).then((/** @type {Queue} */ queue) => queue.items),
    loadRates("endpoint", query.tenant?.toString()),
  ]);

/** @param {Awaited<ReturnType<typeof loadEndpoints>>} loaded */
export function endpointTable([{ items: endpoints }, lanes, rates], { withTenant = !isPortal() } = {}) {
  const byId = new Map(lanes.map((lane) => [lane.endpoint_id, lane]));
  return table(endpoints, [
    { head: "Endpoint", look: "wide", cell: (each) => pair(link(to(`endpoints/${each.id}`), nameOf(each)), each.url) },
    // An active endpoint can still be failing. Only its lane knows that.
    { head: "State", cell: ({ id, state }) => badge(state === "active" ? (byId.get(id)?.state ?? state) : state) },
    withTenant && { head: "Tenant", cell: ({ tenant }) => pair(tenant) },
    {
      head: "Event types",
      look: "minor",
      cell: ({ events, profile }) => pair(h("code", { title: events.join(", ") }, events.join(", ")), profile),
    },
    rateColumn(rates, "endpoint_id"),
    { head: "Pending", look: "number", cell: ({ id }) => count(byId.get(id)?.pending ?? 0) },
    { head: "Exceptions", look: "number", cell: ({ id }) => count(byId.get(id)?.exceptions ?? 0) },
  ]);
}

/** @param {Visit} visit */
export async function endpointsPage({ query, signal }) {
  const nothing = isFiltered(query)
    ? empty("search", "No endpoint matches", "A tenant's id must match exactly.")
    : empty(
        "endpoints",
        "No endpoints yet",
        isAdmin() && "Register the URL of a receiver, and choose the events that it gets.",
      );
  const list = await live(
    signal,
    () => loadEndpoints(query),
    (loaded) => {
      const [{ items, next_cursor }] = loaded;
      return h(
        "div",
        "card",
        items.length > 0 ? endpointTable(loaded) : nothing,
        pager("endpoints", query, next_cursor),
      );
    },
  );
  const subscriptions = h(
    "a",
    { class: "button", href: to("subscriptions", { tenant: query.tenant }) },
    "Subscriptions",
  );
  return [
    pageHead("Endpoints", {
      about: isPortal() ? "The URLs at which you receive events." : "The receivers that events are sent to.",
      actions: [subscriptions, registerButton(query.tenant)],
    }),
    filterBar("endpoints", query, { tenant: "Tenant" }),
    list,
  ];
}
