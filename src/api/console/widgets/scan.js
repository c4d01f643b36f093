// A list of the log that the daemon may have searched only in part, and the offer to search on.

import { session } from "./api.js";
import { pager } from "./delivery_list.js";
import { h } from "./dom.js";
import { exactTime } from "./format.js";
import { live, refresh } from "./live.js";
import { button, empty } from "./widgets.js";

/** @import { Query } from "./api.js" */
/** @import { Child } from "./dom.js" */
/** @import { LogPage } from "./log_types.js" */
/** @import { Visit } from "./types.js" */

/** One press makes at most this many calls, so that a search for what is not there does not read a huge log unasked. */
const CALLS_A_PRESS = 20;

/**
 * `current` loads the list afresh each time, unless it took a long search. Then it keeps what was found, because to
 * repeat the search every few seconds would be a load on the daemon, and would not always reach as far back.
 * @template T
 * @param {(cursor?: string) => Promise<LogPage<T>>} load
 * @param {AbortSignal} signal
 */
export function scan(load, signal) {
  /** @type {LogPage<T>} */
  let list;
  let isKept = false;
  // A change, such as a retry, outdates what was found.
  session.addEventListener("write", () => (isKept = false), { signal });

  async function current() {
    if (isKept) return list;
    list = await load();
    isKept = Boolean(list.searched_until);
    return list;
  }

  /** Searches further back, until it finds something more. */
  async function goOn() {
    for (let calls = 0; calls < CALLS_A_PRESS && list.searched_until && list.next_cursor && !signal.aborted; calls++) {
      const older = await load(list.next_cursor);
      list = { ...older, items: [...list.items, ...older.items] };
      if (older.items.length > 0) break;
    }
  }
  return { current, goOn };
}

/**
 * The page is redrawn only when all of `goOn` is done. A new button, drawn earlier, could start a second search of a
 * list that is still being searched.
 * @param {string} searchedUntil
 * @param {() => Promise<unknown>} goOn
 */
export function offerToGoOn(searchedUntil, goOn) {
  const words = h("span", "muted", "Searched back to ", exactTime(searchedUntil), ". Older ones may match too.");
  const offer = button("Search further back", () => goOn().finally(refresh));
  return h("footer", "actions go-on", words, offer);
}

export const nothingSoFar = () =>
  empty("search", "Nothing found so far", "The log is long, so it is searched in parts.");

/**
 * The card with a page's list, which stays up to date.
 * @template T
 * @param {string} path The console's page.
 * @param {Visit} visit
 * @param {{load: (query: Query) => Promise<LogPage<T>>, draw: (items: T[]) => Child, nothing: Child}} parts
 */
export function logCard(path, { query, signal }, { load, draw, nothing }) {
  const { current, goOn } = scan((cursor = query.cursor) => load({ ...query, cursor }), signal);
  /** @param {LogPage<T>} list */
  function drawCard({ items, next_cursor, searched_until }) {
    const content = items.length > 0 ? draw(items) : searched_until ? nothingSoFar() : nothing;
    return h(
      "div",
      "card",
      content,
      searched_until ? offerToGoOn(searched_until, goOn) : pager(path, query, next_cursor),
    );
  }
  return live(signal, current, drawCard);
}
