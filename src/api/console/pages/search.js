// Answers "what became of this?" for a reference, a part of one, or an id.

import { find, get } from "./api.js";
import { isAdmin, isLink, isPortal } from "./caller.js";
import { deliveryTable, loadRows } from "./delivery_list.js";
import { h } from "./dom.js";
import { eventTable, remedy, whyNowhere } from "./event_list.js";
import { to } from "./links.js";
import { live } from "./live.js";
import { nothingSoFar, offerToGoOn, scan } from "./scan.js";
import { card, copyLinkButton, empty, facts, link, notice, pageHead } from "./widgets.js";

/** @import { Row } from "./delivery_list.js" */
/** @import { ListedEvent, LogPage } from "./log_types.js" */
/** @import { Key, List, Visit } from "./types.js" */

/** @type {Record<string, string | undefined>} */
const SECTIONS = { del: "deliveries", evt: "events", ep: "endpoints" };

/**
 * A card for the key or the tenant that `text` names, if any. Neither has a page of its own to go to.
 * @param {string} text
 */
async function otherMatch(text) {
  if (isAdmin() && !isLink() && text.startsWith("key_")) {
    /** @type {List<Key>} */
    const { items } = await get("v1/keys", { limit: 1000 });
    const key = items.find(({ id }) => id === text);
    if (key)
      return card(
        "Key",
        facts({ Name: key.name, Role: key.role, Tenant: !isPortal() && (key.tenant ?? "All tenants") }),
      );
  }
  if (isPortal() || !/^\w[\w.-]*$/.test(text) || !(await find(`v1/tenants/${text}`))) return null;
  const links = ["endpoints", "events", "deliveries", "exceptions"].map((path) =>
    h("a", { class: "button", href: to(path, { tenant: text }) }, `Its ${path}`),
  );
  return card("Tenant", h("div", "padded actions", links));
}

function nothing() {
  const advice = isPortal()
    ? "No reference has this text in it. If the text is right, no such event was sent to you, or it is too old to be kept."
    : "No reference has this text in it. If the text is right, the producer did not submit the event, or it is older than the retention.";
  return empty("search", "No event has this reference or id", advice);
}

/**
 * @param {string} search
 * @param {[LogPage<Row>, LogPage<ListedEvent>]} lists
 */
function found(search, [rows, events]) {
  /** @type {(path: string, list: LogPage<unknown>) => HTMLElement | null} */
  const more = (path, list) =>
    list.next_cursor && !list.searched_until ? link(to(path, { search }), "See all") : null;
  const wentNowhere = rows.items.length === 0 && events.items.every(({ delivery_count }) => delivery_count === 0);
  return [
    wentNowhere && notice("warn", "Accepted, but it went nowhere", whyNowhere(), remedy()),
    rows.items.length > 0 && card("Deliveries", deliveryTable(rows.items), more("deliveries", rows)),
    events.items.length > 0 && card("Events", eventTable(events.items), more("events", events)),
  ];
}

/** @param {Visit} visit */
export async function searchPage({ query, signal }) {
  const search = (query.q ?? "").trim();
  if (!search)
    return [
      pageHead("Search"),
      h("div", "card", empty("search", "Type a reference, a part of one, or an id in the box above")),
    ];

  // A producer's reference can look like an id, so an unknown id is searched for as a reference.
  const section = SECTIONS[/^(del|evt|ep)_\w+$/.exec(search)?.[1] ?? ""];
  if (section && (await find(`v1/${section}/${search}`))) {
    if (!signal.aborted) location.replace(to(`${section}/${search}`));
    return null;
  }

  const other = await otherMatch(search);
  const rows = scan((cursor) => loadRows("v1/deliveries", { search, cursor }), signal);
  const events = scan((cursor) => get("v1/events", { search, cursor }), signal);
  const goOn = () => Promise.all([rows.goOn(), events.goOn()]);
  /** @param {[LogPage<Row>, LogPage<ListedEvent>]} lists */
  function draw(lists) {
    // The two lists are searched apart. Everything is searched only back to the later of their two times.
    const bound = lists
      .flatMap(({ searched_until }) => searched_until ?? [])
      .sort()
      .at(-1);
    const offer = bound && offerToGoOn(bound, goOn);
    if (lists.some(({ items }) => items.length > 0)) return [...found(search, lists), offer];
    if (offer) return h("div", "card", nothingSoFar(), offer);
    return !other && h("div", "card", nothing());
  }
  const load = () => Promise.all([rows.current(), events.current()]);
  const results = await live(signal, load, draw);
  return [pageHead(search, { about: "Search results", actions: copyLinkButton() }), other, results];
}
