// The keyboard shortcuts, and the dialog that lists them.

import { tell } from "./dialog.js";
import { h } from "./dom.js";
import { go, to } from "./links.js";
import { sections } from "./sections.js";

const help = () => [
  ["/", "Search"],
  ...sections().map(({ letter, name }) => [`g ${letter}`, `Go to ${name}`]),
  ["j k", "Next and previous row"],
  ["x", "Select the row"],
  ["Enter", "Open the row"],
  ["Esc", "Close a dialog, or leave a field"],
  ["?", "Show this list"],
];

export function showShortcuts() {
  const rows = help().map(([keys, effect]) => [
    h("dt", "", ...keys.split(" ").map((key) => h("kbd", "", key))),
    h("dd", "", effect),
  ]);
  tell("Keyboard shortcuts", h("dl", "facts", ...rows));
}

/** @param {number} by */
function moveRow(by) {
  const rows = [...document.querySelectorAll("tbody tr:has(a)")];
  const at = rows.findIndex((row) => row.contains(document.activeElement));
  rows[at < 0 ? 0 : at + by]?.querySelector("a")?.focus();
}

/**
 * @param {HTMLInputElement} search
 * @param {AbortSignal} signal
 */
export function listenToKeys(search, signal) {
  /** @type {Record<string, (() => void) | undefined>} */
  const actions = {
    "/": () => (search.focus(), search.select()),
    "?": showShortcuts,
    j: () => moveRow(1),
    k: () => moveRow(-1),
    x: () => document.activeElement?.closest("tr")?.querySelector("input")?.click(),
  };
  let previous = "";

  /** @param {KeyboardEvent} event */
  function press(event) {
    const { key, target } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
    if (target instanceof HTMLSelectElement) return;
    if (target instanceof HTMLInputElement && target.type !== "checkbox") {
      if (key === "Escape") target.blur();
      return;
    }
    const place = previous === "g" ? sections().find(({ letter }) => letter === key)?.path : undefined;
    const action = place === undefined ? actions[key] : () => go(to(place));
    previous = key;
    if (!action) return;
    event.preventDefault();
    action();
  }
  document.addEventListener("keydown", press, { signal });
}
