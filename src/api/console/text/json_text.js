// Works on JSON as text. Parsing it would turn 19.90 into 19.9, and round long numbers.

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\]:,]|\s+|[^\s"{}[\]:,]+|"/g;

/**
 * Splits text into JSON's tokens. Joining them gives the same text again, even if it is not valid JSON.
 * @param {string} text
 * @returns {string[]}
 */
export const tokens = (text) => text.match(TOKEN) ?? [];

/** @param {string} text */
export function isJson(text) {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/**
 * The text of one member of an object.
 * @param {string} text
 * @param {string} name
 */
export function memberText(text, name) {
  let depth = 0;
  let start = -1;
  let previous = "";
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (depth === 1 && start >= 0 && (token === "," || token === "}")) return text.slice(start, index).trim();
    if (depth === 1 && token === ":" && previous === `"${name}"`) start = index + 1;
    if (token === "{" || token === "[") depth++;
    if (token === "}" || token === "]") depth--;
    if (token.trim()) previous = token;
  }
  return "null";
}

/**
 * The text of each item of an array.
 * @param {string} text
 */
export function itemTexts(text) {
  const items = [];
  let depth = 0;
  let start = 0;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (depth === 1 && (token === "," || token === "]")) items.push(text.slice(start, index).trim());
    if (token === "{" || token === "[") depth++;
    if (depth === 1 && (token === "," || token === "[")) start = index + 1;
    if (token === "}" || token === "]") depth--;
  }
  return items.filter(Boolean);
}

/** @typedef {Record<string, string | undefined>} Members The JSON text of each member of an object. */

/** @param {Members} members Those that are undefined are left out. */
export function objectText(members) {
  const given = Object.entries(members).filter(([, text]) => text !== undefined);
  return `{${given.map(([name, text]) => `${JSON.stringify(name)}:${text}`).join(",")}}`;
}

/**
 * Changes nothing but the white space between tokens.
 * @param {string} text Valid JSON.
 */
export function indented(text) {
  let depth = 0;
  let previous = "";
  let result = "";
  for (const token of tokens(text).filter((each) => each.trim())) {
    const opened = previous === "{" || previous === "[";
    const closes = token === "}" || token === "]";
    depth += Number(opened) - Number(closes);
    if (opened !== closes || previous === ",") result += `\n${"  ".repeat(depth)}`;
    result += token === ":" ? ": " : token;
    previous = token;
  }
  return result;
}
