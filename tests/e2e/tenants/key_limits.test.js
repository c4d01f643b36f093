// A key's `expires_at` and `callbacks`.
import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const [SOONER, LATER] = ["2998-01-01T00:00:00Z", "2999-01-01T00:00:00Z"];
const limitsOf = ({ expires_at, callbacks }) => [expires_at, callbacks];

scenario("an expired key gets 401 and stays listed, and its subscription outlasts it", async (world) => {
  const [daemon, { url }] = [await startDaemon(world), await startReceiver(world)];
  const makeUntil = (expires_at) => daemon.call("POST", "/v1/keys", { role: "submit", expires_at });
  assertProblem(await makeUntil("2020-01-01T00:00:00Z"), 422, "invalid_value", { field: "expires_at" });

  // On a busy machine the time can pass before the key is made or used. Then the next key gets longer.
  let lifeMs = 250;
  const brief = await until(async () => {
    const made = await makeUntil(new Date(Date.now() + (lifeMs *= 2)));
    const caller = daemon.withKey({ ...made.json, headers: { "X-API-Key": made.json.token } });
    return (await caller.offer({ ...ORDER, callback: { url, events: ["*"] } })).status === 202 && caller;
  });
  await until(async () => (await brief.call("GET", "/v1/caller")).status !== 200);
  assertProblem(await brief.offer(), 401, "unauthorized", { detail: /expired/ });
  assert.equal((await daemon.get("/v1/keys")).items[0].expires_at, brief.key.expires_at);
  assert.equal((await daemon.submit()).deliveries.length, 1);
});

scenario("a key cannot make a key that reaches further", async (world) => {
  const daemon = await startDaemon(world);
  assert.deepEqual(limitsOf(await daemon.get("/v1/caller")), [undefined, undefined]);
  assert.deepEqual(limitsOf(await daemon.makeKey({ role: "submit" })), [null, "any"]);

  const maker = daemon.withKey(await daemon.makeKey({ role: "admin", expires_at: SOONER, callbacks: "own" }));
  assert.deepEqual(limitsOf(await maker.get("/v1/caller")), [SOONER, "own"]);
  assert.deepEqual(limitsOf(await maker.makeKey({ role: "submit" })), [SOONER, "own"]);
  assert.deepEqual(limitsOf(await maker.makeKey({ role: "submit", callbacks: "none" })), [SOONER, "none"]);
  for (const further of [{ expires_at: LATER }, { callbacks: "any" }]) {
    assertProblem(await maker.call("POST", "/v1/keys", { role: "submit", ...further }), 403, "forbidden");
  }
});

scenario("a key with `none` can name a callback in no way", async (world) => {
  const [daemon, { url }] = [await startDaemon(world), await startReceiver(world)];
  const erp = daemon.withKey(await daemon.makeKey({ role: "submit", callbacks: "none" }));
  for (const callback of [{ callback: { url } }, { delivery: { callback: { url } } }, { webhook_url: url }]) {
    assertProblem(await erp.offer({ ...ORDER, ...callback }), 403, "forbidden");
  }
  assertProblem(await erp.offer([ORDER, { ...ORDER, webhook_url: url }]), 403, "forbidden");
  const query = new URLSearchParams({ type: "t", key: erp.token, webhook_url: url });
  assertProblem(await daemon.call("POST", `/v1/events/raw?${query}`, {}, { headers: {} }), 403, "forbidden");
  assert.deepEqual((await daemon.get("/v1/events")).items, []);
  await erp.submit();
});

scenario("the subscription of a key with `own` gets only that key's events, also after a restart", async (world) => {
  let daemon = await startDaemon(world);
  const { url } = await startReceiver(world);
  const [own, other] = [
    await daemon.makeKey({ role: "submit", callbacks: "own" }),
    await daemon.makeKey({ role: "submit" }),
  ];
  const subscribing = (reference) => ({ ...ORDER, reference, callback: { url, events: ["*"], expires_in: "3650d" } });
  const copiesOf = async (caller, reference) => (await caller.submit({ ...ORDER, reference })).deliveries.length;
  await daemon.withKey(own).submit(subscribing("ERP-1001"));
  await daemon.withKey(other).submit(subscribing("ERP-2002"));

  async function check() {
    assert.equal(await copiesOf(daemon.withKey(other), "ERP-1001"), 0);
    assert.equal(await copiesOf(daemon, "ERP-1001"), 0);
    assert.equal(await copiesOf(daemon.withKey(own), "ERP-1001"), 1);
    assertProblem(await daemon.withKey(own).offer(subscribing("ERP-2002")), 409, "conflict");
    assert.equal(await copiesOf(daemon, "ERP-2002"), 1);
    await daemon.withKey(own).submit(subscribing("ERP-1001"));
  }
  await check();
  await daemon.stop();
  daemon = await startDaemon(world, { dataDir: daemon.dataDir });
  await check();

  await daemon.expect(204, "DELETE", `/v1/keys/${own.id}`);
  assert.equal(await copiesOf(daemon, "ERP-1001"), 0);
});
