// Calls the admin API with the token of this tab.

import { caller, remember } from "./caller.js";

const TOKEN = "hookspool.token";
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

/** Fires "change" when the token is set or removed, and "write" after a call that may have changed something. */
export const session = new EventTarget();

export const isSignedIn = () => caller() !== null;

/** @param {string} token */
export async function signIn(token) {
  const who = JSON.parse(await send("GET", "v1/caller", undefined, token));
  if (who.role === "submit") throw new Error("That key can only submit events. Sign in with a read or an admin key.");
  remember(who);
  sessionStorage.setItem(TOKEN, token);
  session.dispatchEvent(new Event("change"));
}

export function signOut() {
  if (!isSignedIn()) return;
  sessionStorage.removeItem(TOKEN);
  unanswered = null;
  remember(null);
  session.dispatchEvent(new Event("change"));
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
async function send(method, path, body, token = sessionStorage.getItem(TOKEN), headers = {}) {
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
    throw new Problem(0, "hookspool does not answer. Check that the daemon is running.");
  }
  if (response.ok) return text;

  if (response.status === 401) signOut();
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
  // randomUUID is missing from a page that is served over plain HTTP.
  const key = repeated?.key ?? `console-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;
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
