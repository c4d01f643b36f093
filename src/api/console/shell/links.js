// Addresses of the console's pages. All that a page shows is in its address, so any can be shared.

import { queryText } from "./api.js";

/** @import { Query } from "./api.js" */

/**
 * @param {string} path
 * @param {Query} [query]
 */
export const to = (path, query = {}) => `#/${path}${queryText(query)}`;

/** @param {string} address */
export function go(address) {
  if (location.hash === address) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = address;
}

/**
 * An id from the address, escaped exactly once, so that it is one part of an API path whatever it holds.
 * @param {string} text
 */
function pathPart(text) {
  try {
    return encodeURIComponent(decodeURIComponent(text));
  } catch {
    return encodeURIComponent(text);
  }
}

export function here() {
  const [, path = "", query = ""] = /^#\/([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  const [section, id = ""] = path.split("/");
  return { section, id: pathPart(id), query: Object.fromEntries(new URLSearchParams(query)) };
}
