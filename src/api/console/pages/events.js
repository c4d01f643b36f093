// The events that were accepted, also those that no endpoint wanted.

import { get } from "./api.js";
import { isPortal } from "./caller.js";
import { eventTable } from "./event_list.js";
import { to } from "./links.js";
import { NO_MATCH, hasFilters, logFilters } from "./log_filters.js";
import { logCard } from "./scan.js";
import { empty, pageHead, tabs } from "./widgets.js";

/** @import { Visit } from "./types.js" */

/** @param {Record<string, string>} query */
function nothingFor(query) {
  if (hasFilters(query)) return empty("search", "No event matches", NO_MATCH);
  if (query.unmatched)
    return empty("check", "Every event went somewhere", "One that no endpoint wants will be listed here.");
  const advice = isPortal() ? "Each event for you will be listed here." : "Submit one with “hookspool send”.";
  return empty("bolt", "No events yet", advice);
}

/** @param {Visit} visit */
export async function eventsPage(visit) {
  const { query } = visit;
  const choices = [
    { label: "All", unmatched: "" },
    { label: "Went nowhere", unmatched: "true" },
  ].map(({ label, unmatched }) => ({
    label,
    href: to("events", { ...query, unmatched, cursor: null }),
    current: unmatched === (query.unmatched ?? ""),
  }));
  const about = query.unmatched
    ? "Events that no endpoint was subscribed to when they came. Newest first."
    : "Each event, whether or not it was sent anywhere. Newest first.";
  const parts = await Promise.all([
    logFilters("events", query, { byEndpoint: false }),
    logCard("events", visit, {
      load: (asked) => get("v1/events", asked),
      draw: eventTable,
      nothing: nothingFor(query),
    }),
  ]);
  return [pageHead("Events", { about, actions: tabs(choices) }), ...parts];
}
