// The frame around every page: navigation and the search box.

import { get, signOut } from "./api.js";
import { brand } from "./brand.js";
import { caller, isAdmin, isFramed, isLink, isPortal } from "./caller.js";
import { h, icon } from "./dom.js";
import { count, upcomingTime } from "./format.js";
import { go, to } from "./links.js";
import { live } from "./live.js";
import { sections } from "./sections.js";
import { listenToKeys, showShortcuts } from "./shortcuts.js";
import { switchTheme } from "./theme.js";
import { button, pair } from "./widgets.js";

/** @import { IconName } from "./dom.js" */

/**
 * @param {IconName} picture
 * @param {string} label
 * @param {() => void} click
 */
const tool = (picture, label, click, look = "") =>
  h("button", { class: `quiet ${look}`, title: label, "aria-label": label, click }, icon(picture));

function whoAndRights() {
  const { key_id, name, tenant, expires_at } = caller() ?? {};
  if (isLink() && expires_at) {
    const who = isAdmin() ? tenant : `${tenant} · Read only`;
    return [h("div", "clip", who), h("small", "clip", "Link expires ", upcomingTime(expires_at))];
  }
  const rights = `${isAdmin() ? "Admin" : "Read only"} · ${tenant ?? "all tenants"}`;
  return pair(key_id ? (name ?? key_id) : "Admin token", rights);
}

const identity = () => h("div", { class: "identity", role: "group", "aria-label": "Signed in as" }, whoAndRights());

/** @param {AbortSignal} signal Aborted when the user signs out. */
export function makeShell(signal) {
  const main = h("main", { class: "stack", tabindex: -1 });
  const links = new Map(
    sections().map(({ path, picture, name }) => [path, h("a", { href: to(path) }, icon(picture), name)]),
  );
  const nav = h("nav", { "aria-label": "Sections" }, [...links.values()]);
  const version = h("small");
  const search = h("input", {
    type: "search",
    placeholder: "Search for a reference, a part of one, or any id",
    "aria-label": "Search",
    spellcheck: "false",
  });

  /** @param {Event} event */
  function submit(event) {
    event.preventDefault();
    if (search.value.trim()) go(to("search", { q: search.value.trim() }));
  }

  async function loadExceptions() {
    // An error is ignored here, because the page itself says what is wrong.
    const queue = await get("v1/queue", { limit: 1 }).catch(() => null);
    if (queue && !isPortal()) version.textContent = `Version ${queue.version}`;
    return queue?.exceptions ?? 0;
  }
  live(signal, loadExceptions, (number) => number > 0 && h("span", "tally", count(number))).then((tally) =>
    links.get("exceptions")?.append(tally),
  );
  listenToKeys(search, signal);

  const node = h("div", "shell", [
    button("Skip to the content", () => main.focus(), "skip"),
    h("aside", "", brand(), nav, version),
    h("header", "top-bar", [
      h("form", { role: "search", submit }, icon("search"), search, h("kbd", { "aria-hidden": "true" }, "/")),
      identity(),
      tool("keyboard", "Keyboard shortcuts", showShortcuts, "for-keyboard"),
      tool("moon", "Switch between light and dark", switchTheme),
      // The page around a frame has its own sign-out.
      !(isFramed && isLink()) && tool("leave", "Sign out", () => signOut()),
    ]),
    main,
  ]);

  /**
   * @param {string} section
   * @param {string} searched
   */
  function mark(section, searched) {
    for (const [path, link] of links) link.ariaCurrent = path === section ? "page" : null;
    // On a phone the sections are a row that scrolls.
    const current = links.get(section);
    if (current) nav.scrollLeft = current.offsetLeft - (nav.clientWidth - current.offsetWidth) / 2;
    search.value = searched;
  }
  return { node, main, mark };
}
