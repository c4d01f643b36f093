// Chooses the event types of an endpoint, by ticking those of the catalogue or by typing patterns.

import { Problem } from "./api.js";
import { mentions, subscribes } from "./catalogue.js";
import { checkbox, input, itemsIn, listOf } from "./controls.js";
import { field } from "./dialog.js";
import { h } from "./dom.js";

/** @import { EventType } from "./catalogue.js" */
/** @import { Part } from "./controls.js" */
/** @import { Child } from "./dom.js" */

/** With fewer types than this, all are in sight, and a filter would be in the way. */
const FILTER_FROM = 8;

/**
 * The types by the pattern of their family, such as `order.*`. A type with no dot is under "".
 * @param {EventType[]} types
 */
function familiesOf(types) {
  /** @type {Map<string, EventType[]>} */
  const families = new Map();
  for (const type of types) {
    const pattern = type.name.includes(".") ? `${type.name.split(".")[0]}.*` : "";
    families.set(pattern, [...(families.get(pattern) ?? []), type]);
  }
  return families;
}

/**
 * Each box stands for one entry of `events`. Entries that have no box stay in a text field, so none is ever lost.
 * @param {EventType[]} catalogue
 * @param {string[]} events
 * @param {Child} hint
 * @returns {Part}
 */
function ticks(catalogue, events, hint) {
  /** @type {Map<string, HTMLInputElement>} */
  const boxes = new Map();
  /**
   * @param {string} entry
   * @param {string} name
   * @param {string | null} about
   */
  function row(entry, name, about, look = "") {
    const box = checkbox();
    box.ariaLabel = name;
    box.addEventListener("change", () => (ticked[box.checked ? "add" : "delete"](entry), show()));
    boxes.set(entry, box);
    return h("label", `tick ${look}`, box, h("span", "type-name", name), about && h("small", { title: about }, about));
  }

  const all = row("*", "All types", "Also those that are added later", "family");
  const families = [...familiesOf(catalogue)].map(([pattern, types]) => {
    const head = pattern && types.length > 1 && row(pattern, pattern, "All of these, and later ones", "family");
    return {
      head,
      rows: types.map((type) => ({ type, node: row(type.name, type.name, type.description, head ? "member" : "") })),
    };
  });
  const ticked = new Set(events.filter((entry) => boxes.has(entry)));
  const typed = input("events", events.filter((entry) => !boxes.has(entry)).join(", "), "Such as *.failed");
  const entries = () => [...new Set([...ticked, ...itemsIn(typed.value)])];

  // A box that a pattern covers is shown as ticked, because the endpoint gets those events.
  function show() {
    const patterns = entries().filter((entry) => entry.includes("*"));
    for (const [entry, box] of boxes) {
      box.disabled = entry !== "*" && patterns.some((pattern) => pattern !== entry && subscribes(pattern, entry));
      box.checked = box.disabled || ticked.has(entry);
    }
  }
  typed.addEventListener("input", show);
  show();

  const filter = h("input", { type: "search", placeholder: "Filter the types", "aria-label": "Filter the types" });
  const nothing = h("p", { class: "muted", hidden: true }, "No type matches.");
  filter.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  filter.addEventListener("input", () => {
    for (const { head, rows } of families) {
      for (const { type, node } of rows) node.hidden = !mentions(type, filter.value);
      if (head) head.hidden = rows.every(({ node }) => node.hidden);
    }
    nothing.hidden = catalogue.some((type) => mentions(type, filter.value));
  });

  function read() {
    if (entries().length > 0) return { events: JSON.stringify(entries()) };
    boxes.get("*")?.focus();
    throw new Problem(422, 'Tick at least one event type, or "All types".');
  }
  const list = h(
    "div",
    "type-list",
    all,
    ...families.map(({ head, rows }) => [head, ...rows.map(({ node }) => node)]),
    nothing,
  );
  const legend = h("legend", "", "Event types");
  return {
    node: [
      h("fieldset", "", legend, catalogue.length >= FILTER_FROM && filter, list),
      field("Other types and patterns", typed, hint),
    ],
    read,
  };
}

/**
 * @param {EventType[]} catalogue Without it, there is only a field for patterns.
 * @param {string[]} events
 * @param {Child} hint
 * @returns {Part}
 */
export function typePicker(catalogue, events, hint) {
  if (catalogue.length > 0) return ticks(catalogue, events, hint);
  const typed = input("events", events.join(", "), "All, or such as order.*, invoice.paid");
  return { node: field("Event types", typed, hint), read: () => ({ events: listOf(typed) }) };
}
