// Requests of the admin API that a crash or a failing store cuts short: what they leave in the audit trail, and what
// a repeat of them does.
import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { REPLAY_ALL, countEntries, endHolds, postWithKey } from "../support/repeats.js";
import { scenario, until } from "../support/scenario.js";
import { TESTED_STORE, queryStore } from "../support/stores.js";
import { settleTenant, stateOf } from "../support/tenants.js";

const REPLAY = "POST /v1/endpoints/{id}/replay";

/** Makes the store refuse each new row of `table` that meets `condition`. Returns what ends that. */
async function refuseRows({ world, dataDir }, table, condition = "true") {
  const run = (query) => queryStore(world, dataDir, query);
  if (TESTED_STORE === "postgres") {
    await run(`ALTER TABLE ${table} ADD CONSTRAINT broken CHECK (NOT (${condition.replaceAll("NEW.", "")})) NOT VALID`);
    return () => run(`ALTER TABLE ${table} DROP CONSTRAINT broken`);
  }
  const patient = (query) => run(`PRAGMA busy_timeout = 10000; ${query}`);
  await patient(
    `CREATE TRIGGER broken BEFORE INSERT ON ${table} WHEN ${condition} BEGIN SELECT RAISE(ABORT, 'no'); END`,
  );
  return () => patient("DROP TRIGGER broken");
}

scenario("nothing is changed or sent while its audit entry cannot be stored", async (world) => {
  const daemon = await startDaemon(world);
  const kestrel = await settleTenant(world, daemon, "kestrel");
  const { endpoint, pending, failed, url } = kestrel;
  const waiting = await daemon.register({ tenant: "kestrel", url, events: ["late"], retry: ["1h"] });
  const { deliveries } = await daemon.submit({ ...ORDER, tenant: "kestrel", type: "late", webhook_url: url });
  for (const id of deliveries) await daemon.attempted(id);
  const before = await stateOf(daemon, kestrel);

  await refuseRows(daemon, "audit");
  for (const [path, body] of [
    [`deliveries/${failed[0]}/retry`],
    [`deliveries/${failed[1]}/dismiss`],
    [`deliveries/${pending}/cancel`],
    [`endpoints/${endpoint}/replay`, REPLAY_ALL],
    [`endpoints/${endpoint}/test`],
    [`endpoints/${endpoint}/pause`],
    [`endpoints/${waiting.id}/flush`],
    ["tenants/kestrel/flush-callbacks"],
  ]) {
    assertProblem(await daemon.call("POST", `/v1/${path}`, body), 503, "store_unavailable");
  }
  assert.deepEqual(await stateOf(daemon, kestrel), before);
});

scenario("a replay that fails halfway has its entry, and one that is refused at once has none", async (world) => {
  const daemon = await startDaemon(world);
  await daemon.offer(Array(250).fill(ORDER));
  const { id } = await daemon.register({ url: "http://127.0.0.1:1/hook", state: "paused" });
  await daemon.expect(200, "PUT", "/v1/tenants/default", { quota: { pending: 150 } });
  for (let round = 0; round < 2; ++round) {
    await daemon.expect(429, "POST", `/v1/endpoints/${id}/replay`, REPLAY_ALL);
    assert.equal(await countEntries(daemon, REPLAY), 1);
  }
});

scenario("a test event and a replay that are killed have their entries, and are not done twice", async (world) => {
  const killed = await startDaemon(world);
  const { dataDir } = killed;
  const events = 3000;
  for (let sent = 0; sent < events; sent += 1000) await killed.offer(Array(1000).fill(ORDER));
  const silent = await startReceiver(world, { answer: () => undefined });
  const path = `/v1/endpoints/${(await killed.register({ url: silent.url, state: "paused", timeout: "1m" })).id}`;
  const test = (daemon) => postWithKey(daemon, "test", `${path}/test`);
  const replay = (daemon) => postWithKey(daemon, "replay", `${path}/replay`, REPLAY_ALL);

  test(killed).catch(() => {});
  await silent.received(1);
  replay(killed).catch(() => {});
  await until(async () => (await killed.get("/v1/deliveries?limit=1")).items.length > 0);
  await killed.endWith("SIGKILL");
  const daemon = await startDaemon(world, { dataDir });
  for (const action of [REPLAY, "POST /v1/endpoints/{id}/test"]) assert.equal(await countEntries(daemon, action), 1);

  if (TESTED_STORE === "postgres") await endHolds(world, dataDir);
  assertProblem(await test(daemon), 409, "conflict", { detail: /may have been sent/ });
  assert.equal(silent.requests.length, 1);
  assert.deepEqual((await replay(daemon)).json, { count: events, scanned: events, next_cursor: null });
  assert.equal(await countEntries(daemon, REPLAY), 1);
});

scenario("a retry whose answer was not stored is not made again", async (world) => {
  const daemon = await startDaemon(world);
  const { failed } = await settleTenant(world, daemon, "kestrel");
  const retry = () => postWithKey(daemon, "k", `/v1/deliveries/${failed[0]}/retry`);
  const mend = await refuseRows(daemon, "answers", "NEW.response IS NOT NULL");
  assert.equal((await retry()).status, 200);
  await daemon.logged("an answer was not stored under its idempotency key");
  await daemon.attempted(failed[0], 2);
  await mend();

  if (TESTED_STORE === "postgres") await endHolds(world, daemon.dataDir);
  const { state, attempt_count } = (await retry()).json;
  assert.deepEqual([state, attempt_count], ["failed", 2]);
  assert.equal(await countEntries(daemon, "POST /v1/deliveries/{id}/retry"), 1);
});
