// The delivery log.

import { isPortal } from "./caller.js";
import { deliveryTable, loadRows } from "./delivery_list.js";
import { capital } from "./format.js";
import { to } from "./links.js";
import { NO_MATCH, hasFilters, logFilters } from "./log_filters.js";
import { logCard } from "./scan.js";
import { empty, pageHead, tabs } from "./widgets.js";

/** @import { Visit } from "./types.js" */

const STATES = ["", "pending", "succeeded", "acknowledged", "failed", "cancelled"];

/** @param {Visit} visit */
export async function deliveriesPage(visit) {
  const { query } = visit;
  const choices = STATES.map((state) => ({
    label: capital(state || "all"),
    href: to("deliveries", { ...query, state, cursor: null }),
    current: state === (query.state ?? ""),
  }));
  const advice = isPortal()
    ? "Each event that is sent to one of your endpoints will be listed here."
    : "Register an endpoint, and submit an event with “hookspool send”.";
  const nothing = hasFilters(query)
    ? empty("search", "No delivery matches", NO_MATCH)
    : query.state
      ? empty("deliveries", `No delivery is ${query.state}`)
      : empty("deliveries", "No deliveries yet", advice);
  const parts = await Promise.all([
    logFilters("deliveries", query),
    logCard("deliveries", visit, { load: (asked) => loadRows("v1/deliveries", asked), draw: deliveryTable, nothing }),
  ]);
  const about = "Each event, to each destination. Newest first.";
  return [pageHead("Deliveries", { about, actions: tabs(choices) }), ...parts];
}
