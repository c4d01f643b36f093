// The small parts that every page is made of.

import { messageOf } from "./api.js";
import { isLink } from "./caller.js";
import { h, icon } from "./dom.js";
import { capital } from "./format.js";

/** @import { Child, IconName } from "./dom.js" */
/** @typedef {"good" | "bad" | "warn" | "info" | "plain"} Tone */

/** @type {Record<string, Tone>} */
const TONES = {
  succeeded: "good",
  acknowledged: "good",
  active: "good",
  alive: "good",
  ok: "good",
  pending: "info",
  failed: "bad",
  suspended: "bad",
  disabled: "bad",
  dead: "bad",
  expired: "bad",
  warning: "warn",
  retrying: "warn",
  failing: "warn",
  held: "warn",
  paused: "warn",
  stopping: "warn",
};
const TOAST_MS = 6000;

/** @param {string} state */
export const badge = (state) => h("span", `badge ${TONES[state] ?? "plain"}`, capital(state));

/**
 * @param {string} href
 * @param {Child[]} children
 */
export const link = (href, ...children) => h("a", { href }, ...children);

export const toasts = h("div", { class: "toasts", role: "status" });

/**
 * @param {string} text
 * @param {"good" | "bad"} [tone]
 */
export function toast(text, tone = "good") {
  const note = h("div", `toast ${tone}`, icon(tone === "good" ? "check" : "alert"), text);
  toasts.append(note);
  setTimeout(() => note.remove(), tone === "good" ? TOAST_MS : 2 * TOAST_MS);
}

/**
 * A button that ignores clicks while `act` runs, and shows a toast if `act` fails. It is not `disabled` meanwhile,
 * because that would drop the focus.
 * @param {string} label
 * @param {() => unknown} act
 */
export function button(label, act, look = "") {
  const element = h("button", { type: "button", class: look, click }, label);
  async function click() {
    if (element.hasAttribute("aria-busy")) return;
    element.setAttribute("aria-busy", "true");
    try {
      await act();
    } catch (error) {
      toast(messageOf(error), "bad");
    }
    element.removeAttribute("aria-busy");
  }
  return element;
}

/**
 * A small button in a row of a list. Its `name` tells it from those of the other rows.
 * @param {string} label
 * @param {string} name
 * @param {() => unknown} act
 */
export function rowButton(label, name, act, key = name) {
  const element = button(label, act, "small");
  element.ariaLabel = name;
  element.dataset.key = key;
  return element;
}

/**
 * A sentence of the daemon's, in which what stands between backticks is code.
 * @param {string} text
 */
export const sentence = (text) => text.split(/`([^`]+)`/).map((part, at) => (at % 2 ? h("code", "", part) : part));

/** @param {string} text */
async function copy(text) {
  try {
    return await navigator.clipboard.writeText(text);
  } catch {
    // Browsers keep the clipboard API from another origin's frame, and from a page that came over plain HTTP.
  }
  /** @param {ClipboardEvent} event */
  const supply = (event) => {
    event.clipboardData?.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", supply);
  const copied = document.execCommand("copy");
  document.removeEventListener("copy", supply);
  if (!copied) throw new Error("The browser did not allow it. Select the text, and copy it by hand.");
}

/**
 * @param {string} what
 * @param {string} text
 */
export function copyButton(what, text) {
  const element = button("", () => copy(text).then(showDone), "quiet small");
  function showDone() {
    element.replaceChildren(icon("check"));
    setTimeout(() => element.replaceChildren(icon("copy")), 1500);
  }
  element.title = element.ariaLabel = element.dataset.key = `Copy ${what.toLowerCase()}`;
  element.append(icon("copy"));
  return element;
}

/** The page's address is of no use to others if it takes a portal link to open it. */
export const copyLinkButton = () =>
  !isLink() && button("Copy link", () => copy(location.href).then(() => toast("Link copied.")));

/**
 * @param {string} what
 * @param {string} text
 */
export const copyable = (what, text) => h("span", "copyable", h("code", "", text), copyButton(what, text));

/**
 * @param {string} title
 * @param {{about?: Child, mark?: Child, actions?: Child}} [parts]
 */
export function pageHead(title, { about, mark, actions } = {}) {
  const words = h("div", "", h("div", "title", h("h1", "", title), mark), about && h("p", "muted", about));
  return h("header", "page-head", words, h("div", "actions", actions));
}

/**
 * @param {string} title
 * @param {Child} content
 * @param {Child} [aside]
 */
export function card(title, content, aside) {
  return h("section", { class: "card", "aria-label": title }, h("header", "", h("h2", "", title), aside), content);
}

/**
 * @param {IconName} picture
 * @param {string} title
 * @param {Child[]} advice What to do about it.
 */
export function empty(picture, title, ...advice) {
  const parts = advice.map((part) => (typeof part === "string" ? h("p", "muted", part) : part));
  return h("div", "empty", icon(picture), h("h3", "", title), ...parts);
}

/**
 * @param {Tone} tone
 * @param {string} title
 * @param {Child[]} lines
 */
export function notice(tone, title, ...lines) {
  const picture = tone === "good" ? "check" : tone === "info" ? "clock" : "alert";
  const text = lines.map((line) => line && h("p", "", line));
  return h("div", `notice ${tone}`, icon(picture), h("div", "", h("strong", "", title), text));
}

/** @param {Record<string, Child>} entries Entries without a value are left out. */
export function facts(entries) {
  const given = Object.entries(entries).filter(([, value]) => value);
  return h("dl", "facts", ...given.map(([name, value]) => [h("dt", "", name), h("dd", "", value)]));
}

/**
 * @param {string} name
 * @param {Child} value
 * @param {Child} remark
 * @param {string} [href]
 */
export function stat(name, value, remark, href, tone = "") {
  const parts = [h("span", "muted", name), h("strong", tone, value), h("small", "", remark)];
  return h(href ? "a" : "div", { class: "card stat", href }, parts);
}

/** @param {{label: string, href: string, current: boolean}[]} choices */
export function tabs(choices) {
  const links = choices.map(({ label, href, current }) => h("a", { href, "aria-current": current && "true" }, label));
  return h("div", "tabs", links);
}

/**
 * @template T
 * @typedef {{head: Child, cell: (item: T) => Child, look?: string}} Column
 */

/**
 * A click on a row follows its first link. Where the table is narrow, each row becomes a block that starts with its
 * main cell. That is the column with the look "main", or else the first. A "minor" column is left out there.
 * @template T
 * @param {T[]} items
 * @param {(Column<T> | false)[]} offered
 */
export function table(items, offered) {
  const columns = offered.filter((column) => column !== false);
  /** @param {Event} event */
  function click({ target }) {
    if (!(target instanceof Element) || target.closest("a, button, label") || String(getSelection())) return;
    target.closest("tr")?.querySelector("a")?.click();
  }
  const heads = columns.map(({ head, look }) => h("th", { scope: "col", class: look }, head));
  const main = columns.find(({ look }) => look?.includes("main")) ?? columns.find(({ look }) => look !== "pick");
  /** @param {T} item */
  const cells = (item) =>
    columns.map((column) => {
      const { head, cell, look = "" } = column;
      const label = typeof head === "string" && head;
      return h("td", { class: column === main ? `${look} main` : look, "data-label": label }, cell(item));
    });
  const rows = items.map((item) => h("tr", "", cells(item)));
  return h("div", "scroller", h("table", "", h("thead", "", h("tr", "", heads)), h("tbody", { click }, rows)));
}

/**
 * A cell of two lines.
 * @param {Child} main
 * @param {string | null} [detail]
 */
export function pair(main, detail) {
  return [h("div", "clip", main), detail && h("small", { class: "clip", title: detail }, detail)];
}
