// The catalogue of event types. Customers browse it, and the operator keeps it.

import { get } from "./api.js";
import { isOperator, isPortal } from "./caller.js";
import { loadCatalogue, mentions } from "./catalogue.js";
import { codeBlock } from "./code.js";
import { fill, h } from "./dom.js";
import { deleteEventType, editEventType } from "./event_type_form.js";
import { relativeTime } from "./format.js";
import { indented } from "./json_text.js";
import { to } from "./links.js";
import { live } from "./live.js";
import { metadataLines } from "./metadata.js";
import { schemaFields } from "./schema.js";
import { badge, button, card, empty, facts, link, pageHead, pair, rowButton, table } from "./widgets.js";

/** @import { EventType } from "./catalogue.js" */
/** @import { List, Visit } from "./types.js" */
/** @typedef {{name: string, last_submitted_at: string}} Unlisted */

/** The catalogue can be large, and seldom changes. */
const PACE_MS = 60_000;

/** @param {EventType} type */
function particulars(type) {
  const { name, schema, example } = type;
  const fields = schemaFields(schema);
  const source = schema !== "null" && codeBlock("JSON Schema", indented(schema));
  const described = fields
    ? h("div", "stack", fields, h("details", "", h("summary", "", "The whole schema"), source))
    : source;
  const shown = [described, example !== "null" && codeBlock("Example", indented(example))].filter(Boolean);
  return [
    shown.length > 0
      ? h("div", shown.length > 1 ? "halves" : "", shown)
      : h("p", "muted", "It has no example or schema yet."),
    isOperator() && type.metadata && facts({ Metadata: metadataLines(type.metadata) }),
    h("div", "actions", [
      isOperator() && rowButton("Edit", `Edit ${name}`, () => editEventType(type)),
      isOperator() && rowButton("Delete", `Delete ${name}`, () => deleteEventType(type)),
      link(to("events", { type: name }), "See recent events"),
    ]),
  ];
}

/**
 * Its particulars are drawn only when it is opened, so that a large catalogue opens quickly.
 * @param {EventType} type
 * @param {boolean} open
 */
function entry(type, open) {
  const body = h("div", "stack");
  const title = h("span", "type-name", type.name, type.archived && badge("archived"));
  const key = `type ${type.name}`;
  const summary = h("summary", { "data-key": key }, title, h("span", "muted", type.description));
  const toggle = () => body.hasChildNodes() || fill(body, particulars(type));
  return h("details", { class: "event-type", "data-key": key, open, toggle }, summary, body);
}

/** @param {List<Unlisted>} unlisted */
function unlistedCard({ items, next_cursor }) {
  const rows = table(items, [
    { head: "Type", look: "wide", cell: ({ name }) => pair(link(to("events", { type: name }), name)) },
    { head: "Last submitted", look: "muted", cell: ({ last_submitted_at }) => relativeTime(last_submitted_at) },
    isOperator() && {
      head: "Action",
      cell: ({ name }) => rowButton("Add", `Add ${name}`, () => editEventType(null, name)),
    },
  ]);
  const more = next_cursor && h("footer", "muted", `These are the first ${items.length}.`);
  return card(
    "Submitted, but not in the catalogue",
    [rows, more],
    h("small", "", "Each is either missing here, or mistyped"),
  );
}

function noTypes() {
  const advice = isPortal()
    ? "You can still subscribe an endpoint to all types, or to those whose names you know."
    : "Describe the events that you send, so that customers can tick them and test with your examples.";
  return empty("book", "No event types are described yet", advice);
}

/** @param {Visit} visit */
export async function eventTypesPage({ query, signal }) {
  const label = "Filter the types";
  const filter = h("input", {
    type: "search",
    value: query.type,
    placeholder: label,
    "aria-label": label,
    "data-key": label,
  });
  /** @returns {Promise<[EventType[], List<Unlisted> | null]>} */
  const load = () =>
    Promise.all([loadCatalogue({ withArchived: !isPortal() }), isPortal() ? null : get("v1/unlisted-types")]);

  /** @param {EventType[]} types */
  function catalogue(types) {
    const entries = types.map((type) => entry(type, type.name === query.type));
    const nothing = empty("search", "No type matches");
    filter.oninput = applyFilter;
    function applyFilter() {
      for (const [at, node] of entries.entries()) node.hidden = !mentions(types[at], filter.value);
      nothing.hidden = entries.some((node) => !node.hidden);
    }
    applyFilter();
    return card("Catalogue", [...entries, nothing], h("div", "", filter));
  }

  const body = await live(
    signal,
    load,
    ([types, unlisted]) => [
      types.length > 0 ? catalogue(types) : h("div", "card", noTypes()),
      unlisted && unlisted.items.length > 0 && unlistedCard(unlisted),
    ],
    () => PACE_MS,
  );
  const about = isPortal()
    ? "The events that you can receive, and what is in them."
    : "What customers can subscribe to. The catalogue refuses no submission.";
  const actions = isOperator() && button("Add event type", () => editEventType(null), "primary");
  return [pageHead("Event types", { about, actions }), body];
}
