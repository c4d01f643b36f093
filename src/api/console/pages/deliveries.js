// The delivery log.

import { isPortal } from "./caller.js";
import { deliveryTable, filterBar, isFiltered, loadRows, pager } from "./delivery_list.js";
import { h } from "./dom.js";
import { capital } from "./format.js";
import { to } from "./links.js";
import { live } from "./live.js";
import { empty, pageHead, tabs } from "./widgets.js";

/** @import { Visit } from "./types.js" */

const STATES = ["", "pending", "succeeded", "acknowledged", "failed", "cancelled"];

/** @param {Visit} visit */
export async function deliveriesPage({ query, signal }) {
  const choices = STATES.map((state) => ({
    label: capital(state || "all"),
    href: to("deliveries", { ...query, state, cursor: null }),
    current: state === (query.state ?? ""),
  }));
  const advice = isPortal()
    ? "Each event that is sent to one of your endpoints will be listed here."
    : "Register an endpoint, and submit an event with “hookspool send”.";
  const nothing = isFiltered(query)
    ? empty("search", "No delivery matches", "Filters match exactly. Check the spelling, or clear them.")
    : empty("deliveries", "No deliveries yet", advice);
  const list = await live(
    signal,
    () => loadRows("v1/deliveries", query),
    ({ items, next_cursor }) =>
      h("div", "card", items.length > 0 ? deliveryTable(items) : nothing, pager("deliveries", query, next_cursor)),
  );
  const about = "Each event, to each destination. Newest first.";
  return [pageHead("Deliveries", { about, actions: tabs(choices) }), filterBar("deliveries", query), list];
}
