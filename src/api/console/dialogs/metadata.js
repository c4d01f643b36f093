// The metadata of a tenant, an endpoint or an event type, on its page and in its form.

import { pairRows } from "./controls.js";
import { h } from "./dom.js";

/** @typedef {Record<string, string>} Metadata */

/** @param {Metadata} [metadata] */
export const metadataLines = (metadata) =>
  metadata && Object.entries(metadata).map(([name, value]) => h("div", "", h("code", "", name), ": ", value));

/**
 * `read` gives null if there is no row.
 * @param {Metadata} [metadata]
 */
export function metadataRows(metadata = {}) {
  const rows = pairRows(
    { name: "metadata", label: "Metadata", noun: "member", hint: "For your own use. It is never sent." },
    Object.entries(metadata).map(([name, value]) => ({ name, value })),
  );
  function read() {
    const given = rows.read().map(({ name, value }) => [name, value]);
    return given.length > 0 ? Object.fromEntries(given) : null;
  }
  return { node: rows.node, read };
}
