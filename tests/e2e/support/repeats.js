// Sending a request of the admin API more than once.
import assert from "node:assert/strict";
import { queryStore } from "./stores.js";

export const REPLAYED = "Idempotent-Replayed";
export const REPLAY_ALL = { since: "2020-01-01T00:00:00Z", which: "all" };

export function postWithKey(daemon, key, path, body) {
  return daemon.call("POST", path, body, { headers: { ...daemon.authorization, "Idempotency-Key": key } });
}

/** Checks that `again` is the answer `first`, and says that it is. */
export function assertRepeats(again, first) {
  const seen = ({ status, text, headers }) => [status, text, headers.get("content-type"), headers.get("location")];
  assert.deepEqual(seen(again), seen(first), first.request);
  assert.equal(again.headers.get(REPLAYED), "true", first.request);
}

/** Checks that exactly one of the answers is a success at first hand, and that the rest repeat it. Returns that one. */
export function assertOneFirst(answers) {
  const firsts = answers.filter(({ headers }) => !headers.has(REPLAYED));
  assert.equal(firsts.length, 1, firsts.map(({ text }) => text).join(""));
  assert.ok(firsts[0].status < 300, firsts[0].text);
  for (const answer of answers) if (answer !== firsts[0]) assertRepeats(answer, firsts[0]);
  return firsts[0];
}

export async function countEntries(daemon, action) {
  return (await daemon.get("/v1/audit?limit=1000")).items.filter((entry) => entry.action === action).length;
}

/** Spares a scenario the ten seconds for which the keys of a killed node stay held on PostgreSQL. */
export function endHolds(world, dataDir) {
  return queryStore(world, dataDir, "UPDATE answers SET held_until = 1");
}
