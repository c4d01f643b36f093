// Keeps a part of a page in step with the daemon.

import { messageOf, session } from "./api.js";
import { fill, h } from "./dom.js";

/** @import { Child } from "./dom.js" */

const FOCUSABLE = "a, button, input, select, summary, [tabindex]";
const AFTER_WRITE_MS = 250;
const wishes = new EventTarget();

/** Makes every live part look again now. It is for a part whose `load` depends on a choice that has just changed. */
export const refresh = () => wishes.dispatchEvent(new Event("refresh"));

/** @param {Element} element */
const identity = (element) => element.getAttribute("data-key") ?? element.getAttribute("href") ?? element.textContent;

/**
 * Redraws `node`, and keeps both the keyboard's focus and the open or closed state of each <details>.
 * @param {HTMLElement} node
 * @param {Child} content
 */
function redraw(node, content) {
  const focused = node.contains(document.activeElement) && document.activeElement;
  const folds = new Map([...node.querySelectorAll("details")].map((fold) => [identity(fold), fold.open]));
  fill(node, content);
  for (const fold of node.querySelectorAll("details")) fold.open = folds.get(identity(fold)) ?? fold.open;
  if (!focused) return;
  const twin = [...node.querySelectorAll(FOCUSABLE)].find((element) => identity(element) === identity(focused));
  (twin instanceof HTMLElement || twin instanceof SVGElement ? twin : node.closest("main"))?.focus({
    preventScroll: true,
  });
}

/**
 * Draws what `load` returns, then polls it and redraws when the result changes. If the first load fails, the error
 * goes to the caller.
 * @template T
 * @param {AbortSignal} signal
 * @param {() => Promise<T>} load
 * @param {(data: T) => Child} draw
 * @param {(data: T) => number} [pace] The milliseconds until the next look.
 */
export async function live(signal, load, draw, pace = () => 5000) {
  let data = await load();
  const node = h("div", "stack", draw(data));
  const stale = h("p", { class: "notice warn", role: "status" });
  let timer = 0;
  let turn = 0;

  /** @param {number} wait */
  function plan(wait) {
    clearTimeout(timer);
    if (!signal.aborted) timer = setTimeout(look, wait);
  }

  async function look() {
    if (document.hidden || signal.aborted) return;
    const mine = ++turn;
    try {
      const fresh = await load();
      if (mine !== turn) return;
      stale.remove();
      if (JSON.stringify(fresh) !== JSON.stringify(data)) redraw(node, draw((data = fresh)));
    } catch (error) {
      node.prepend(fill(stale, `This may be out of date. ${messageOf(error)}`));
    }
    plan(pace(data));
  }

  // Wait a moment after a write, so that a run of writes causes only one reload.
  session.addEventListener("write", () => plan(AFTER_WRITE_MS), { signal });
  wishes.addEventListener("refresh", () => plan(0), { signal });
  document.addEventListener("visibilitychange", () => plan(0), { signal });
  plan(pace(data));
  return node;
}
