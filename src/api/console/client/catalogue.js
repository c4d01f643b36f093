// The catalogue of event types.

import { getAllTexts } from "./api.js";
import { memberText } from "./json_text.js";

/**
 * @typedef {object} EventType
 * @property {string} name
 * @property {string | null} description
 * @property {boolean} archived
 * @property {Record<string, string>} [metadata]
 * @property {string} schema As JSON text, which is "null" if there is none.
 * @property {string} example The same.
 */

/** @returns {Promise<EventType[]>} */
export async function loadCatalogue({ withArchived = false } = {}) {
  const texts = await getAllTexts("v1/event-types", { archived: withArchived ? "true" : null });
  return texts.map((text) => ({
    ...JSON.parse(text),
    schema: memberText(text, "schema"),
    example: memberText(text, "example"),
  }));
}

/** @param {string} name */
export const eventTypePath = (name) => `v1/event-types/${encodeURIComponent(name)}`;

/**
 * Whether an endpoint with that pattern gets events of that type, as the daemon decides it.
 * @param {string} pattern
 * @param {string} type
 */
export function subscribes(pattern, type) {
  if (type.startsWith("hookspool.") && !pattern.startsWith("hookspool.")) return false;
  const [head, ...pieces] = pattern.split("*");
  const tail = pieces.pop();
  if (tail === undefined) return pattern === type;
  if (!type.startsWith(head)) return false;
  let at = head.length;
  for (const piece of pieces) {
    const found = type.indexOf(piece, at);
    if (found < 0) return false;
    at = found + piece.length;
  }
  return type.slice(at).endsWith(tail);
}

/**
 * @param {EventType} type
 * @param {string} text What was typed into a filter.
 */
export const mentions = ({ name, description }, text) =>
  `${name} ${description ?? ""}`.toLowerCase().includes(text.trim().toLowerCase());
