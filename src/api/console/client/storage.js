// What the browser keeps between loads of the page. Inside another origin's frame, it may refuse to keep anything.
// The console then works from memory alone.

/** @typedef {"localStorage" | "sessionStorage"} Area */

/**
 * @param {Area} area
 * @param {string} name
 */
export function stored(area, name) {
  try {
    return window[area].getItem(name);
  } catch {
    return null;
  }
}

/**
 * @param {Area} area
 * @param {string} name
 * @param {string | null} value Null removes it.
 */
export function store(area, name, value) {
  try {
    if (value === null) window[area].removeItem(name);
    else window[area].setItem(name, value);
  } catch {
    // The value lasts until the page is loaded again.
  }
}
