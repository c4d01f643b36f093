// Calls the admin API with the token of this tab.

import { caller, callerToken, isPortal, randomId, remember } from "./caller.js";
import { itemTexts, memberText } from "./json_text.js";

/** After this long, the same change is more likely a new wish than a repeat. */
const REPEAT_WINDOW_MS = 600_000;

/** @typedef {Record<string, string | number | null | undefined>} Query */

/** The daemon's refusal of a call. A status of 0 means that the daemon did not answer. */
export class Problem extends Error {
  /**
   * @param {number} status
   * @param {string} detail
   * @param {string} [field]
   */
  constructor(status, detail, field) {
    super(detail);
    this.status = status;
    this.field = field;
  }
}

/**
 * Fires "change" when the token is set or removed, and "write" after a call that may have changed something. If the
 * daemon has refused the token, the `detail` of "change" is the caller that it belonged to.
 */
export const session = new EventTarget();

export const isSignedIn = () => caller() !== null;

/** @param {string} token */
export async function signIn(token) {
  const who = JSON.parse(await send("GET", "v1/caller", undefined, token));
  if (who.role === "submit") throw new Error("That key can only submit events. Sign in with a read or an admin key.");
  remember({ token, caller: who });
  session.dispatchEvent(new CustomEvent("change"));
}

export function signOut({ wasRefused = false } = {}) {
  if (!isSignedIn()) return;
  const detail = wasRefused ? caller() : null;
  unanswered = null;
  remember(null);
  session.dispatchEvent(new CustomEvent("change", { detail }));
}

/** @param {Query} query */
export function queryText(query) {
  const pairs = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  return pairs.length > 0 ? `?${new URLSearchParams(pairs)}` : "";
}

/**
 * @param {string} method
 * @param {string} path Relative, so that a proxy can serve the console under a prefix.
 * @param {object | string} [body] A string is JSON already.
 * @param {Record<string, string>} [headers]
 */
async function send(method, path, body, token = callerToken(), headers = {}) {
  // Calls that were planned before a sign-out would count as guesses at a token.
  if (!token) throw new Problem(401, "You are signed out.");
  let response, text;
  try {
    response = await fetch(path, {
      method,
      headers: { ...headers, Authorization: `Bearer ${token}`, ...(body && { "Content-Type": "application/json" }) },
      body: typeof body === "object" ? JSON.stringify(body) : body,
      // With credentials, a 401 would open the browser's own prompt for Basic auth.
      credentials: "omit",
      cache: "no-store",
    });
    text = await response.text();
  } catch {
    const isOperators = isSignedIn() && !isPortal();
    const advice = isOperators ? "Check that the daemon is running." : "Check your connection, and try again.";
    throw new Problem(0, `${isOperators ? "hookspool" : "The server"} does not answer. ${advice}`);
  }
  if (response.ok) return text;

  // A late refusal of an earlier token says nothing about the present one.
  if (response.status === 401 && token === callerToken()) signOut({ wasRefused: true });
  const isProblem = response.headers.get("Content-Type") === "application/problem+json";
  const { detail, field } = isProblem ? JSON.parse(text) : { detail: `The answer was ${response.status}.`, field: "" };
  throw new Problem(response.status, detail, field);
}

/**
 * Returns the answer as text, for answers whose numbers must stay exactly as they were written.
 * @param {string} path
 */
export const getText = (path) => send("GET", path);

/**
 * @param {string} path
 * @param {Query} [query]
 */
export async function get(path, query = {}) {
  return JSON.parse(await getText(path + queryText(query)));
}

/**
 * The items of all pages of a list, each as JSON text.
 * @param {string} path
 * @param {Query} [query]
 */
export async function getAllTexts(path, query = {}) {
  const items = [];
  let cursor = null;
  do {
    const text = await getText(path + queryText({ ...query, limit: 1000, cursor }));
    items.push(...itemTexts(memberText(text, "items")));
    cursor = JSON.parse(text).next_cursor;
  } while (cursor);
  return items;
}

/**
 * The items of all pages of a list.
 * @param {string} path
 * @param {Query} [query]
 */
export const getAll = async (path, query) => (await getAllTexts(path, query)).map((text) => JSON.parse(text));

/**
 * Like `get`, but returns null if the answer is 404.
 * @param {string} path
 */
export async function find(path) {
  try {
    return await get(path);
  } catch (error) {
    if (error instanceof Problem && error.status === 404) return null;
    throw error;
  }
}

/**
 * A POST that changes nothing.
 * @param {string} path
 * @param {string} json
 */
export const tryOut = async (path, json) => JSON.parse(await send("POST", path, json));

/**
 * The last change, if it may have been made although no answer said so.
 * @type {{request: string, key: string, at: number} | null}
 */
let unanswered = null;

/**
 * Sends a change with an idempotency key. If the user repeats a change that got no answer, it has the same key, so it
 * is not made twice.
 * @param {"POST" | "PUT" | "PATCH" | "DELETE"} method
 * @param {string} path
 * @param {object | string} [body] A string is JSON already.
 */
export async function write(method, path, body) {
  const request = JSON.stringify([method, path, body]);
  const repeated = unanswered?.request === request && Date.now() - unanswered.at < REPEAT_WINDOW_MS ? unanswered : null;
  const key = repeated?.key ?? `console-${randomId()}`;
  unanswered = null;
  const text = await send(method, path, body, undefined, { "Idempotency-Key": key }).catch((error) => {
    if (error.status === 0 || error.status >= 500) unanswered = { request, key, at: Date.now() };
    throw error;
  });
  session.dispatchEvent(new Event("write"));
  return text ? JSON.parse(text) : null;
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));
