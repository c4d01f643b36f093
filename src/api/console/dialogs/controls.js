// The controls that forms are made of, and what was typed into them as JSON text.
//
// Forms pass values on as JSON text, because parsing would turn 19.90 into 19.9, and round long numbers.

import { Problem } from "./api.js";
import { field } from "./dialog.js";
import { h, icon } from "./dom.js";
import { indented, isJson } from "./json_text.js";
import { button } from "./widgets.js";

/** @import { Child } from "./dom.js" */
/** @import { Members } from "./json_text.js" */
/** @typedef {HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement} Control */

/**
 * A part of a form. `read` gives the fields of the API that the part stands for.
 * @typedef {{node: Child, read: () => Members}} Part
 */

/**
 * @param {string} name The field of the API, so that a refusal can mark the control.
 * @param {string | null} [value]
 */
export const input = (name, value, placeholder = "", more = {}) =>
  h("input", { name, value, placeholder, autocomplete: "off", spellcheck: "false", ...more });

/**
 * For a value that the API never shows. If it is left empty, the stored one stays.
 * @param {string} name
 * @param {boolean} isStored
 */
export const secretInput = (name, isStored) =>
  input(name, "", isStored ? "Unchanged" : "", { type: "password", autocomplete: "new-password" });

/**
 * @param {string} name
 * @param {string | null} [text]
 */
export function area(name, text, placeholder = "", mostRows = 12) {
  const rows = Math.min(Math.max((text ?? "").split("\n").length, 3), mostRows);
  return h("textarea", { name, placeholder, rows, spellcheck: "false" }, text);
}

/**
 * @param {string} name
 * @param {string} json It is shown as nothing if it is null.
 */
export const jsonArea = (name, json, placeholder = "") =>
  area(name, json === "null" ? "" : indented(json), placeholder);

/** @param {boolean} checked */
export const checkbox = (checked = false) => h("input", { type: "checkbox", checked });

/**
 * @param {HTMLInputElement} box
 * @param {Child} label
 */
export const tick = (box, label) => h("label", "tick", box, h("span", "", label));

/**
 * A field for the text of a PEM file, which can be pasted or read from the file.
 * @param {string} label
 * @param {HTMLTextAreaElement} control
 * @param {string} hint
 */
export function pemField(label, control, hint) {
  const chooser = h("input", { type: "file", hidden: true });
  chooser.addEventListener("change", async () => {
    control.value = (await chooser.files?.[0]?.text()) ?? control.value;
  });
  const choose = button("Choose a file", () => chooser.click(), "small");
  choose.ariaLabel = `Choose a file: ${label}`;
  return h("div", "pem", field(label, control, hint), choose, chooser);
}

/**
 * A part of a form that is folded away. `remark` says what is set inside, so that it is not overlooked.
 * @param {string} title
 * @param {string | false | null | undefined} remark
 * @param {Child[]} content
 */
export const fold = (title, remark, ...content) =>
  h("details", "fold", h("summary", "", title, remark && h("small", "", remark)), h("div", "stack", ...content));

/**
 * @typedef {object} Pair
 * @property {string} name
 * @property {string} value
 * @property {boolean} [isUntouched] The row was there from the start, and nothing in it was changed.
 */

/**
 * Rows of a name and a value, which can be added and removed.
 * @param {{name: string, label: string, noun: string, hint?: string, areSecret?: boolean}} about
 * @param {(Pair & {placeholder?: string})[]} pairs
 */
export function pairRows({ name, label, noun, hint, areSecret }, pairs) {
  /** @type {Map<HTMLElement, () => Pair>} */
  const rows = new Map();
  const list = h("div", "pairs");
  const add = button(`Add a ${noun}`, () => addRow().focus(), "small");

  /** @param {Pair & {placeholder?: string}} [first] */
  function addRow(first) {
    const key = input(name, first?.name, "Name", { "aria-label": `Name of the ${noun}` });
    const value = areSecret ? secretInput(name, false) : input(name, first?.value);
    value.ariaLabel = `Value of the ${noun}`;
    value.placeholder = first?.placeholder ?? "Value";
    const remove = button("", () => (rows.delete(row), row.remove(), add.focus()), "quiet");
    remove.ariaLabel = `Remove the ${noun}`;
    remove.append(icon("cross"));
    const row = h("div", "", key, value, remove);
    // An input drops line breaks, so a value that nobody has changed is taken from `first`.
    const shown = value.value;
    rows.set(row, () =>
      key.value === first?.name && value.value === shown
        ? { ...first, isUntouched: true }
        : { name: key.value.trim(), value: value.value },
    );
    list.append(row);
    return key;
  }
  for (const pair of pairs) addRow(pair);

  function read() {
    const given = [...rows.values()].map((readRow) => readRow()).filter((pair) => pair.name || pair.value);
    const names = given.map((pair) => pair.name);
    if (names.includes("")) throw new Problem(422, `A ${noun} has no name. Name it, or remove it.`, name);
    const twice = names.find((each, at) => names.indexOf(each) < at);
    if (twice) throw new Problem(422, `The ${noun} ${twice} is there twice. Remove one.`, name);
    return given;
  }
  const parts = [h("legend", "", label), list, h("div", "actions", add, hint && h("small", "", hint))];
  return { node: h("fieldset", "", parts), read };
}

/** @param {Control} control */
export const textOf = ({ value }) => JSON.stringify(value.trim() || null);

/**
 * Nothing if the control is empty. A secret keeps its spaces.
 * @param {Control} control
 */
export const secretOf = ({ value }) => (value ? JSON.stringify(value) : undefined);

/** @param {string} text Items with commas between them. */
export const itemsIn = (text) => text.split(",").flatMap((item) => item.trim() || []);

/** @param {Control} control */
export function listOf({ value }) {
  const items = itemsIn(value);
  return JSON.stringify(items.length > 0 ? items : null);
}

/**
 * @param {string} label
 * @param {Control} control
 */
export function jsonOf(label, { name, value }) {
  if (!value.trim() || isJson(value)) return value.trim() || "null";
  throw new Problem(422, `"${label}" is not JSON. Check its quotes and commas.`, name);
}

/** @param {Members} members */
export const withoutNulls = (members) =>
  Object.fromEntries(Object.entries(members).filter(([, text]) => text !== undefined && text !== "null"));

/**
 * Gives a function that reads what has been changed since now. Sending only that keeps the values which the API never
 * shows, and those which someone else has changed meanwhile.
 * @param {() => Members} read
 */
export function watchChanges(read) {
  const before = read();
  return () => Object.fromEntries(Object.entries(read()).filter(([name, text]) => text !== before[name]));
}
