// A field that chooses one endpoint by a part of its name, its URL or its id.

import { find, get, messageOf } from "./api.js";
import { isPortal } from "./caller.js";
import { nameOf } from "./delivery_list.js";
import { fill, h } from "./dom.js";
import { pair } from "./widgets.js";

/** @import { Endpoint, List } from "./types.js" */

const MOST_OFFERED = 8;
const PAGE_SIZE = 1000;

/**
 * Returns a function that finds endpoints. There may be thousands, so it fetches a further page only while it has too
 * few matches, and keeps what it has fetched.
 * @param {string} tenant
 */
function finder(tenant) {
  /** @type {Map<string | null, Promise<List<Endpoint>>>} By cursor. */
  const pages = new Map();
  /** @param {string | null} cursor */
  async function pageAt(cursor) {
    const page = pages.get(cursor) ?? get("v1/endpoints", { tenant, cursor, limit: PAGE_SIZE });
    pages.set(cursor, page);
    page.catch(() => pages.delete(cursor));
    return page;
  }
  return async (/** @type {string} */ text) => {
    const words = text.toLowerCase().split(/\s+/);
    /** @param {Endpoint} endpoint */
    const matches = ({ name, url, id, tenant }) =>
      id === text ||
      words.every((word) => `${name ?? ""} ${url} ${isPortal() ? "" : tenant}`.toLowerCase().includes(word));
    /** @type {Endpoint[]} */
    const found = [];
    let cursor = null;
    do {
      /** @type {List<Endpoint>} */
      const page = await pageAt(cursor);
      found.push(...page.items.filter(matches));
      cursor = page.next_cursor;
    } while (cursor && found.length <= MOST_OFFERED);
    return found;
  };
}

/**
 * @param {{endpoint?: string, tenant?: string}} query What is chosen at first, and whose endpoints are offered.
 * @param {() => void} onChoice
 */
export async function endpointPicker({ endpoint: id = "", tenant = "" }, onChoice) {
  const first = id && (await find(`v1/endpoints/${encodeURIComponent(id)}`));
  let chosen = { id, text: first ? nameOf(first) : id };
  const search = finder(tenant);
  /** @type {Endpoint[]} */
  let offered = [];
  let active = -1;

  const list = h("ul", { id: "endpoint-choices", role: "listbox", "aria-label": "Matches" });
  const remark = h("small", { role: "status" });
  // A press in the list must not take the focus from the field, since that would close the list before the click.
  const popup = h(
    "div",
    { class: "choices", hidden: true, mousedown: (event) => event.preventDefault() },
    list,
    remark,
  );
  const input = h("input", {
    value: chosen.text,
    placeholder: "Any",
    role: "combobox",
    autocomplete: "off",
    spellcheck: "false",
    "aria-autocomplete": "list",
    "aria-controls": list.id,
    "aria-expanded": "false",
    input: offer,
    click: offer,
    blur: () => show(false),
  });

  /** @param {boolean} isOpen */
  function show(isOpen) {
    popup.hidden = !isOpen;
    input.ariaExpanded = String(isOpen);
    activate(-1);
  }

  /** @param {number} at */
  function activate(at) {
    const option = list.children[(active = at)];
    for (const each of list.children) each.ariaSelected = String(each === option);
    if (option) input.setAttribute("aria-activedescendant", option.id);
    else input.removeAttribute("aria-activedescendant");
  }

  /** @param {Endpoint} endpoint */
  function choose(endpoint) {
    chosen = { id: endpoint.id, text: (input.value = nameOf(endpoint)) };
    show(false);
    onChoice();
  }

  /**
   * @param {Endpoint} endpoint
   * @param {number} at
   */
  function option(endpoint, at) {
    const detail = isPortal() ? endpoint.url : `${endpoint.tenant} · ${endpoint.url}`;
    const attributes = { id: `${list.id}-${at}`, role: "option", click: () => choose(endpoint) };
    return h("li", attributes, pair(nameOf(endpoint), detail));
  }

  /** Lists the endpoints that match the field's text, and returns them. */
  async function offer() {
    const text = input.value;
    const found = await search(text === chosen.text ? "" : text.trim()).catch(messageOf);
    if (text !== input.value) return [];
    offered = typeof found === "string" ? [] : found.slice(0, MOST_OFFERED);
    fill(list, offered.map(option)).hidden = offered.length === 0;
    if (typeof found === "string") fill(remark, found);
    else if (found.length === 0) fill(remark, "No endpoint has this in its name or URL.");
    else fill(remark, found.length > MOST_OFFERED && "There are more. Type a part of the name.");
    show(document.activeElement === input);
    return offered;
  }

  input.addEventListener("keydown", (event) => {
    const { key } = event;
    if (key === "ArrowDown" && popup.hidden) offer();
    else if (key === "ArrowDown") activate((active + 1) % offered.length);
    else if (key === "ArrowUp" && !popup.hidden) activate((active > 0 ? active : offered.length) - 1);
    else if (key === "Enter" && offered[active]) choose(offered[active]);
    else if (key === "Escape" && !popup.hidden) show(false);
    else return;
    event.preventDefault();
    event.stopPropagation();
  });

  /** The chosen endpoint's id, or "" for any. If the text names no single endpoint, it asks the user and gives null. */
  async function value() {
    const text = input.value.trim();
    if (text === "") return "";
    if (input.value === chosen.text) return chosen.id;
    input.focus();
    const found = await offer();
    if (found.length === 1) return found[0].id;
    // A deleted endpoint is in no list, but its deliveries are still in the log.
    return /^ep_\w+$/.test(text) ? text : null;
  }
  return { input, popup, value };
}
