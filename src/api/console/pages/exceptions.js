// The inbox of deliveries that failed for good.

import { get, messageOf, write } from "./api.js";
import { isAdmin } from "./caller.js";
import { COLUMNS, loadRows } from "./delivery_list.js";
import { h } from "./dom.js";
import { groupSummary } from "./exception_groups.js";
import { count, deliveries } from "./format.js";
import { to } from "./links.js";
import { live } from "./live.js";
import { NO_MATCH, hasFilters, logFilters } from "./log_filters.js";
import { logCard } from "./scan.js";
import { button, empty, link, pageHead, table, tabs, toast } from "./widgets.js";

/** @import { Row } from "./delivery_list.js" */
/** @import { ExceptionGroup } from "./log_types.js" */
/** @import { List, Visit } from "./types.js" */

const PAGE_SIZE = 100;
// How many calls run at once: as many as a browser has connections to one host. Writes that arrive
// together share a commit.
const AT_ONCE = 6;
const CAUSES = [
  COLUMNS.delivery,
  COLUMNS.destination,
  { ...COLUMNS.remark, head: "Cause" },
  COLUMNS.attempts,
  COLUMNS.created,
];

/**
 * Retries or dismisses the selected deliveries. Those that the daemon refuses stay selected.
 * @param {Set<string>} selected
 * @param {"retry" | "dismiss"} action
 * @param {string[]} waiting Those of the selected that the action is for.
 */
async function actOnAll(selected, action, waiting = [...selected]) {
  /** @type {string[]} */
  const refusals = [];
  let done = 0;
  async function work() {
    for (let id; (id = waiting.pop());) {
      try {
        await write("POST", `v1/deliveries/${id}/${action}`);
        selected.delete(id);
        done++;
      } catch (error) {
        refusals.push(messageOf(error));
      }
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  if (done > 0) toast(`${action === "retry" ? "Retrying" : "Dismissed"} ${deliveries(done)}.`);
  if (refusals.length > 0) toast(`Could not ${action} ${deliveries(refusals.length)}. ${refusals[0]}`, "bad");
}

/**
 * @param {Row[]} rows
 * @param {Set<string>} selected The selected ids, which are kept from one redraw to the next.
 */
function inbox(rows, selected) {
  /**
   * @param {string} label
   * @param {string[]} ids
   */
  function checkbox(label, ids, key = ids[0]) {
    const box = h("input", { type: "checkbox", "aria-label": label, "data-key": key });
    box.addEventListener("change", () => {
      for (const id of ids) selected[box.checked ? "add" : "delete"](id);
      showSelection();
    });
    return box;
  }

  const boxes = new Map(rows.map(({ id, reference }) => [id, checkbox(`Select ${reference ?? id}`, [id])]));
  const all = checkbox("Select all", [...boxes.keys()], "all");
  const summary = h("span", "muted");
  // A delivery whose event is erased can only be dismissed.
  const sendable = () => rows.filter(({ id, erased_at }) => selected.has(id) && !erased_at).map(({ id }) => id);
  const retry = button("Retry", () => actOnAll(selected, "retry", sendable()).then(showSelection), "primary");
  const dismiss = button("Dismiss", () => actOnAll(selected, "dismiss").then(showSelection));

  function showSelection() {
    for (const [id, box] of boxes) box.checked = selected.has(id);
    all.checked = selected.size === rows.length;
    all.indeterminate = selected.size > 0 && !all.checked;
    retry.disabled = sendable().length === 0;
    dismiss.disabled = selected.size === 0;
    summary.textContent = selected.size > 0 ? `${count(selected.size)} selected` : "Select deliveries to act on";
  }

  // Deselect the deliveries that are no longer listed, so that nothing out of sight is acted on.
  for (const id of selected) if (!boxes.has(id)) selected.delete(id);
  showSelection();
  return [
    h("header", "", summary, h("div", "actions", dismiss, retry)),
    table(rows, [
      { head: h("label", "", all), look: "pick", cell: ({ id }) => h("label", "", boxes.get(id)) },
      ...CAUSES,
    ]),
  ];
}

/** @param {Record<string, string>} query */
function nothingFor(query) {
  if (query.group) return empty("check", "Nothing is left in this group", link(to("exceptions"), "See all exceptions"));
  if (hasFilters(query)) return empty("search", "No exception matches", NO_MATCH);
  return empty("check", "Nothing needs you", "A delivery that fails for good waits here for a retry or a dismissal.");
}

/** @param {Visit} visit */
function deliveryCard(visit) {
  /** @type {Set<string>} */
  const selected = new Set();
  return logCard("exceptions", visit, {
    load: (asked) => loadRows("v1/exceptions", { limit: PAGE_SIZE, ...asked, view: null }),
    draw: (rows) => (isAdmin() ? inbox(rows, selected) : table(rows, CAUSES)),
    nothing: nothingFor(visit.query),
  });
}

/** @param {Visit} visit */
function groupsCard({ query, signal }) {
  const { tenant, endpoint, cursor } = query;
  /** @returns {Promise<List<ExceptionGroup>>} */
  const load = () => get("v1/exception-groups", { tenant, endpoint, cursor });
  /** @type {(label: string, cursor: string | null) => HTMLElement} */
  const turn = (label, cursor) => h("a", { class: "button", href: to("exceptions", { ...query, cursor }) }, label);
  return live(signal, load, ({ items, next_cursor: next }) =>
    h(
      "div",
      "card",
      items.length > 0 ? items.map((group) => groupSummary(group)) : nothingFor(query),
      (cursor || next) && h("footer", "actions", cursor && turn("Largest", null), next && turn("Smaller", next)),
    ),
  );
}

/**
 * The group whose deliveries are listed. Its address names its tenant and endpoint, so it is among few.
 * @param {Visit} visit
 */
function openGroupCard({ query: { group: id, tenant, endpoint }, signal }) {
  async function load() {
    /** @type {List<ExceptionGroup>} */
    const { items } = await get("v1/exception-groups", { tenant, endpoint, limit: 1000 });
    return items.find((group) => group.id === id);
  }
  return live(signal, load, (group) => group && h("div", "card", groupSummary(group, true)));
}

/** @param {Visit} visit */
export async function exceptionsPage(visit) {
  const { query } = visit;
  const { tenant, endpoint } = query;
  // Groups can be narrowed only by tenant and endpoint. Any other filter asks for single deliveries.
  const isFlat = !query.group && (query.view === "all" || hasFilters({ ...query, tenant: "", endpoint: "" }));
  const choices = [
    { label: "By cause", href: to("exceptions", query.group ? {} : { tenant, endpoint }), current: !isFlat },
    {
      label: "One by one",
      href: to("exceptions", { ...query, view: "all", group: null, cursor: null }),
      current: isFlat,
    },
  ];
  // An open group has no filters, so that "Retry all" never acts on more than the list is about.
  const parts = await Promise.all([
    query.group ? openGroupCard(visit) : logFilters("exceptions", query),
    query.group || isFlat ? deliveryCard(visit) : groupsCard(visit),
  ]);
  const about = `Deliveries that failed for good.${isAdmin() ? " Mend the cause and retry them, or dismiss them." : ""}`;
  return [pageHead("Exceptions", { about, actions: tabs(choices) }), ...parts];
}
