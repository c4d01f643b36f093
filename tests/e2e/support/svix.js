// Svix's own npm client, in both of its major versions, pointed at a daemon's Svix listener.
import assert from "node:assert/strict";
import { webcrypto } from "node:crypto";
import * as first from "svix";
import * as second from "svix2";
import { WITH_SVIX, startDaemon } from "./daemon.js";
import { until } from "./scenario.js";

// The clients make their idempotency keys with this, which Debian's Node.js 18 does not have as a global.
globalThis.crypto ??= webcrypto;

/** Each has the names of the methods and fields that were renamed between the versions. */
export const LIBRARIES = [
  { ...first, version: "1.99.1", put: "update", putHeaders: "updateHeaders", types: "filterTypes", rate: "rateLimit" },
  { ...second, version: "2.8.0", put: "upsert", putHeaders: "setHeaders", types: "eventTypes", rate: "throttleRate" },
];
export const NEWEST = LIBRARIES.at(-1);

export const SECRET = `whsec_${Buffer.from("a secret of 24 bytes....").toString("base64")}`;
export const OTHER_SECRET = `whsec_${Buffer.from("another one of 24 bytes.").toString("base64")}`;
export const PAID = { eventType: "order.paid", payload: { order: 7, buyer: "Zoë" } };

/** A daemon with the Svix listener, and a client that has its admin token. `clientWith` gives one with another. */
export async function startSvix(world, { library = NEWEST, args = [], ...options } = {}) {
  const daemon = await startDaemon(world, { ...options, args: [...WITH_SVIX, ...args] });
  const clientWith = ({ token }) => new library.Svix(token, { serverUrl: daemon.svix });
  /** For requests that no client library would make. */
  const call = (method, path, body, headers) =>
    daemon.call(method, `/api/v1${path}`, body, { at: daemon.svix, headers: { ...daemon.authorization, ...headers } });
  return { daemon, svix: clientWith(daemon), clientWith, call };
}

/** Whether the library's `Webhook` class accepts a receiver's request. */
export function verifies(secret, { body, headers }, { Webhook, WebhookVerificationError } = NEWEST) {
  try {
    new Webhook(secret).verify(body, headers);
    return true;
  } catch (error) {
    // Version 1 parses the body as JSON, once it has accepted the signature.
    if (error instanceof SyntaxError) return true;
    if (error.name === "WebhookVerificationError" || error instanceof WebhookVerificationError) return false;
    throw error;
  }
}

/** Waits for the request that brings `message` to the receiver's `target`. */
export function arrivalOf(receiver, message, target = "/hook") {
  return until(() => receiver.requests.find((got) => got.headers["svix-id"] === message.id && got.target === target));
}

/** Checks that `actual` has the members of `expected`. */
export function assertHas(actual, expected) {
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((name) => [name, actual[name]])), expected);
}

const CODES = { 401: "authentication_failed", 403: "insufficient_access", 404: "not_found", 409: "conflict" };

/** Checks that a body has Svix's shape for an error other than a 422. */
export function assertError(status, body, detail = /\w/) {
  assert.deepEqual(Object.keys(body), ["code", "detail"]);
  assert.equal(body.code, CODES[status] ?? body.code);
  assert.match(body.detail, detail);
}

/** Checks that a call of the client fails with `status`, and returns the client's exception. */
export async function refused(status, call, detail) {
  const error = await call.then(
    (answer) => assert.fail(`It was accepted: ${JSON.stringify(answer)}`),
    (thrown) => thrown,
  );
  assert.equal(error.code, status, JSON.stringify(error.body) ?? error.stack);
  if (status !== 422) assertError(status, error.body, detail);
  return error;
}

/** Checks that a call of the client fails with a 422 about `field`, such as "body.url". */
export async function invalid(field, call) {
  const { detail } = (await refused(422, call)).body;
  assert.deepEqual(
    detail.map(({ loc, msg, type }) => [loc.join("."), typeof msg, typeof type]),
    [[field, "string", "string"]],
    JSON.stringify(detail),
  );
}

/** Walks a list in pages of two to its end and back to its start. `keys` are those of all its items, in order. */
export async function assertPages(list, keys, keyOf = ({ id }) => id) {
  assert.ok(keys.length > 2, "The list is too short to have pages.");
  let page = await list({ limit: 2 });
  const forwards = page.data.map(keyOf);
  while (!page.done) {
    page = await list({ limit: 2, iterator: page.iterator });
    assert.ok(page.data.length <= 2 && forwards.length <= keys.length);
    forwards.push(...page.data.map(keyOf));
  }
  assert.deepEqual(forwards, keys);

  const backwards = page.data.map(keyOf);
  do {
    page = await list({ limit: 2, iterator: page.prevIterator });
    assert.ok(backwards.length <= keys.length);
    backwards.unshift(...page.data.map(keyOf));
  } while (!page.done);
  assert.deepEqual(backwards, keys);
}

export const idsOf = ({ data }) => data.map(({ id }) => id);
