// Answers "what became of this?" for a reference or an id.

import { find, get } from "./api.js";
import { isAdmin, isPortal } from "./caller.js";
import { deliveryTable, loadRows } from "./delivery_list.js";
import { h } from "./dom.js";
import { exactTime } from "./format.js";
import { to } from "./links.js";
import { live } from "./live.js";
import { card, copyLinkButton, empty, facts, link, notice, pageHead, table } from "./widgets.js";

/** @import { Row } from "./delivery_list.js" */
/** @import { Key, List, StoredEvent, Visit } from "./types.js" */

/** @type {Record<string, string | undefined>} */
const SECTIONS = { del: "deliveries", evt: "events", ep: "endpoints" };

/** @param {StoredEvent[]} events */
function eventTable(events) {
  return table(events, [
    { head: "Event", cell: ({ id }) => link(to(`events/${id}`), h("code", "", id)) },
    { head: "Type", look: "wide", cell: ({ type }) => type },
    !isPortal() && { head: "Tenant", cell: ({ tenant }) => tenant },
    { head: "Accepted", look: "muted", cell: ({ created_at }) => exactTime(created_at) },
  ]);
}

/**
 * A card for the key or the tenant that `text` names, if any. Neither has a page of its own to go to.
 * @param {string} text
 */
async function otherMatch(text) {
  if (isAdmin() && text.startsWith("key_")) {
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
  const links = ["endpoints", "deliveries", "exceptions"].map((path) =>
    h("a", { class: "button", href: to(path, { tenant: text }) }, `Its ${path}`),
  );
  return card("Tenant", h("div", "padded actions", links));
}

/** @param {Visit} visit */
export async function searchPage({ query, signal }) {
  const reference = (query.q ?? "").trim();
  if (!reference) return [pageHead("Search"), empty("search", "Type a reference or an id in the box above")];

  // A producer's reference can look like an id, so an unknown id is searched for as a reference.
  const section = SECTIONS[/^(del|evt|ep)_\w+$/.exec(reference)?.[1] ?? ""];
  if (section && (await find(`v1/${section}/${reference}`))) {
    if (!signal.aborted) location.replace(to(`${section}/${reference}`));
    return null;
  }

  const other = await otherMatch(reference);
  /** @returns {Promise<[List<Row>, List<StoredEvent>]>} */
  const load = () => Promise.all([loadRows("v1/deliveries", { reference }), get("v1/events", { reference })]);
  const results = await live(signal, load, ([rows, events]) => {
    if (events.items.length === 0) {
      const advice =
        "References match exactly, letter case included. If this one is right, the producer did not submit it, " +
        "or it is older than the retention.";
      return !other && h("div", "card", empty("search", "hookspool has no event with this reference or id", advice));
    }
    const more = rows.next_cursor && link(to("deliveries", { reference }), "See all");
    const advice = "No endpoint was subscribed to it. Register or change one, and replay its missing events.";
    return [
      rows.items.length > 0
        ? card("Deliveries", deliveryTable(rows.items), more)
        : notice("warn", "Accepted, but sent to nobody", advice),
      card("Events", eventTable(events.items), events.next_cursor && h("small", "", "Only the newest are shown")),
    ];
  });
  return [pageHead(reference, { about: "Search results", actions: copyLinkButton() }), other, results];
}
