// What becomes of a deleted tenant's or endpoint's deliveries and log.
import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";
import { queryStore } from "../support/stores.js";
import { settleTenant } from "../support/tenants.js";

const idsIn = async (caller, path) => (await caller.get(path)).items.map(({ id }) => id);

scenario("the cancelling of a large backlog goes on after a kill, and nothing of it is sent", async (world) => {
  const [first, receiver] = [await startDaemon(world), await startReceiver(world)];
  const { url } = receiver;
  const shop = await first.addTenant("shop");
  const { id } = await first.register({ url, state: "paused" });
  await shop.register({ url, state: "paused" });
  for (let batch = 0; batch < 4; ++batch) await first.expect(202, "POST", "/v1/events/batch", Array(1000).fill(ORDER));
  const later = { ...ORDER, webhook_url: url, deliver_at: "2999-01-01T00:00:00Z" };
  for (const event of [ORDER, later]) await shop.expect(202, "POST", "/v1/events/batch", Array(1000).fill(event));

  await Promise.all([`/v1/endpoints/${id}`, "/v1/tenants/shop"].map((path) => first.expect(204, "DELETE", path)));
  await first.endWith("SIGKILL");
  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  await daemon.drained();
  await until(async () => (await daemon.get("/v1/queue")).pending === 0);
  await daemon.stop();
  const states = await queryStore(world, daemon.dataDir, "SELECT state, count(*) FROM deliveries GROUP BY state");
  assert.deepEqual([states.trim(), receiver.requests.length], ["cancelled|7000", 0]);
});

scenario("a tenant that is made again under a deleted one's id starts empty", async (world) => {
  const [first, receiver] = [await startDaemon(world), await startReceiver(world)];
  const tenant = "shop-7";
  const old = await settleTenant(world, first, tenant);
  const keyed = { tenant, type: "job.done", idempotency_key: "job-1" };
  const called = await first.submit({
    ...keyed,
    data: "old",
    callback: { url: old.url, events: ["*"] },
    reference: "job",
  });
  await first.attempted(called.deliveries[0]);
  await first.expect(204, "DELETE", `/v1/tenants/${tenant}`);
  const oldAudit = await idsIn(first, `/v1/audit?tenant=${tenant}`);
  const oldEvents = await idsIn(first, `/v1/events?tenant=${tenant}`);
  const { key } = await first.addTenant(tenant);

  async function assertEmpty(shop) {
    for (const list of ["events", `events?reference=${tenant}-1`, "deliveries", "exceptions", "endpoints", "queue"]) {
      assert.deepEqual((await shop.get(`/v1/${list}`)).items, [], list);
    }
    assert.deepEqual((await shop.get(`/v1/deliveries?event=${old.event}`)).items, []);
    assert.ok(!(await idsIn(shop, "/v1/audit")).some((id) => oldAudit.includes(id)));
    const failed = `/v1/deliveries/${old.failed[0]}`;
    for (const path of [`/v1/events/${old.event}`, failed, `${failed}/request`]) await shop.expect(404, "GET", path);
    for (const verb of ["retry", "dismiss"]) await shop.expect(404, "POST", `${failed}/${verb}`);
  }
  await assertEmpty(first.withKey(key));
  await first.stop();
  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  const shop = daemon.withKey(key);
  await assertEmpty(shop);

  const { id } = await shop.register({ url: receiver.url, events: ["*", "hookspool.*"] });
  for (const caller of [shop, daemon]) {
    const everything = { since: "2020-01-01T00:00:00Z", which: "all" };
    assert.equal((await caller.expect(200, "POST", `/v1/endpoints/${id}/replay`, everything)).count, 0);
  }
  assertProblem(await daemon.call("POST", `/v1/deliveries/${called.deliveries[0]}/retry`), 409, "conflict");
  const fresh = await shop.submit({ ...keyed, data: "new", reference: "job" });
  assert.equal((await shop.offer({ ...keyed, data: "new" })).json.id, fresh.id);
  await daemon.drained();
  assert.deepEqual(
    receiver.requests.map((request) => request.id),
    fresh.deliveries,
  );

  assert.deepEqual(await idsIn(daemon, `/v1/events?tenant=${tenant}`), [fresh.id, ...oldEvents]);
  assert.equal((await daemon.get(`/v1/deliveries/${old.failed[0]}`)).state, "failed");
});

scenario("a deleted tenant's exceptions go with the retention, even if its id is used again", async (world) => {
  const daemon = await startDaemon(world, { args: ["--retention", "200ms"] });
  const { url } = await startReceiver(world, { answer: () => 500 });
  const events = {};
  for (const tenant of ["gone", "again", "stays"]) {
    await daemon.register({ tenant, url, retry: [] });
    events[tenant] = (await daemon.submit({ ...ORDER, tenant })).id;
  }
  await daemon.drained();
  for (const tenant of ["gone", "again"]) await daemon.expect(204, "DELETE", `/v1/tenants/${tenant}`);
  await daemon.addTenant("again");

  await until(async () => (await idsIn(daemon, "/v1/events")).length === 1);
  assert.deepEqual(await idsIn(daemon, "/v1/events"), [events.stays]);
  await until(async () => (await daemon.get("/v1/queue")).exceptions === 1);
});
