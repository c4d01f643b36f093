// What the lists of deliveries share: names of destinations, columns, filters and paging.

import { find, get } from "./api.js";
import { isPortal } from "./caller.js";
import { h } from "./dom.js";
import { count, relativeTime } from "./format.js";
import { go, to } from "./links.js";
import { waitEnd } from "./waiting.js";
import { badge, link, pair, table } from "./widgets.js";

/** @import { Query } from "./api.js" */
/** @import { LogPage, LoggedDelivery } from "./log_types.js" */
/** @import { Delivery, Endpoint } from "./types.js" */
/** @import { Column } from "./widgets.js" */
/** @typedef {LoggedDelivery & {destination: string}} Row */

const NAME_LIFE_MS = 15_000;

/** @type {Map<string, Promise<Endpoint | null>>} */
const endpoints = new Map();

/** @param {{name: string | null, url: string}} endpoint */
export const nameOf = ({ name, url }) => name ?? url.replace(/^\w+:\/\/|\?.*/g, "");

/** @param {Delivery} delivery */
async function destinationOf({ endpoint_id: id, callback_url }) {
  if (!id) return callback_url ?? "Callback";
  if (!endpoints.has(id)) {
    endpoints.set(id, find(`v1/endpoints/${id}`));
    setTimeout(() => endpoints.delete(id), NAME_LIFE_MS);
  }
  // If the endpoint cannot be loaded, show its id. The list is still useful without the names.
  return (
    endpoints.get(id)?.then(
      (endpoint) => (endpoint ? nameOf(endpoint) : "Deleted endpoint"),
      () => id,
    ) ?? id
  );
}

/**
 * @param {Delivery[]} items
 * @returns {Promise<Row[]>}
 */
export function withDestinations(items) {
  return Promise.all(items.map(async (item) => ({ ...item, destination: await destinationOf(item) })));
}

/**
 * @param {string} path
 * @param {Query} query
 * @returns {Promise<LogPage<Row>>}
 */
export async function loadRows(path, query) {
  const page = await get(path, query);
  return { ...page, items: await withDestinations(page.items) };
}

/** @param {Delivery} delivery */
export const stateBadge = ({ state, attempt_count }) =>
  badge(state === "pending" && attempt_count > 0 ? "retrying" : state);

/**
 * The reason for a failure, without the count of attempts, which is always shown beside it.
 * @param {Delivery} delivery
 */
export const causeOf = ({ failure_reason: reason }) =>
  reason === "expired"
    ? "It waited too long, and expired before it could be delivered."
    : reason?.replace(/^No attempts are left after attempt \d+\. /, "");

/** @param {Row} row */
function remarkOn(row) {
  if (row.state !== "pending") return h("div", { class: "brief", title: causeOf(row) }, causeOf(row));
  const end = waitEnd(row);
  const reason = row.waiting_reason;
  return h("div", { class: "brief", title: reason }, end && h("span", "wait-end", end, ". "), reason);
}

/** @type {Record<string, Column<Row>>} */
export const COLUMNS = {
  delivery: {
    head: "Delivery",
    cell: (row) =>
      pair(
        link(to(`deliveries/${row.id}`), row.reference ?? row.id),
        row.erased_at ? `${row.type} (erased)` : row.type,
      ),
  },
  destination: { head: "Destination", cell: (row) => pair(row.destination, isPortal() ? null : row.tenant) },
  state: { head: "State", cell: stateBadge },
  remark: { head: "Cause or wait", look: "wide muted", cell: remarkOn },
  attempts: { head: "Attempts", look: "number minor", cell: (row) => count(row.attempt_count) },
  created: { head: "Created", look: "muted", cell: (row) => relativeTime(row.created_at) },
};

/** @param {Row[]} rows */
export function deliveryTable(rows) {
  const { delivery, destination, state, remark, attempts, created } = COLUMNS;
  return table(rows, [delivery, destination, state, remark, attempts, created]);
}

/**
 * @param {string} path
 * @param {Record<string, string>} query
 * @param {Record<string, string>} labels The label for each query parameter.
 */
export function filterBar(path, query, labels) {
  const offered = Object.entries(labels).filter(([name]) => name !== "tenant" || !isPortal());
  if (offered.length === 0) return null;
  const inputs = offered.map(([name, label]) =>
    h("input", { name, value: query[name], placeholder: label, "aria-label": label, spellcheck: "false" }),
  );
  /** @param {Event} event */
  function submit(event) {
    event.preventDefault();
    const typed = Object.fromEntries(inputs.map(({ name, value }) => [name, value.trim()]));
    go(to(path, { ...query, ...typed, cursor: null }));
  }
  const clear = isFiltered(query) && link(to(path), "Clear");
  return h("form", { class: "filters", submit }, inputs, h("button", "", "Filter"), clear);
}

/** @param {Record<string, string>} query */
export const isFiltered = (query) => Object.keys(query).some((name) => name !== "cursor");

/**
 * @param {string} path
 * @param {Record<string, string>} query
 * @param {string | null} cursor The cursor of the next page.
 */
export function pager(path, query, cursor) {
  if (!cursor && !query.cursor) return null;
  return h("footer", "actions", [
    query.cursor && h("a", { class: "button", href: to(path, { ...query, cursor: null }) }, "Newest"),
    cursor && h("a", { class: "button", href: to(path, { ...query, cursor }) }, "Older"),
  ]);
}
