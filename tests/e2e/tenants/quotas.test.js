// The limits that the operator sets for one tenant. cluster_changes.test.js has them over two nodes.
import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const orders = (count) => Array(count).fill(ORDER);
const setQuota = async (daemon, quota) => (await daemon.expect(200, "PUT", "/v1/tenants/shop", { quota })).quota;

function assertOverQuota(answer, members) {
  assertProblem(answer, 429, "quota_exceeded", members);
  assert.match(answer.headers.get("retry-after"), /^[1-9]\d*$/);
}

scenario("only the operator sets a quota, and each one replaces the last as a whole", async (world) => {
  const daemon = await startDaemon(world);
  const shop = await daemon.addTenant("shop");
  assert.equal((await shop.get("/v1/tenants/shop")).quota, null);

  const quota = { events: "100/s", pending: 100_000, endpoints: 50 };
  assert.deepEqual(await setQuota(daemon, quota), quota);
  for (const wanted of [quota, null, {}]) {
    assertProblem(await shop.call("PUT", "/v1/tenants/shop", { quota: wanted }), 403, "forbidden", { field: "quota" });
  }
  assert.deepEqual((await shop.expect(200, "PUT", "/v1/tenants/shop", { name: "Shop" })).quota, quota);
  for (const wrong of [{ events: "fast" }, { pending: -1 }, { endpoints: 1.5 }, { event: "1/s" }]) {
    await daemon.expect(422, "PUT", "/v1/tenants/shop", { quota: wrong });
  }

  for (const none of [null, {}]) {
    assert.deepEqual(await setQuota(daemon, { pending: 0 }), { events: null, pending: 0, endpoints: null });
    assert.equal(await setQuota(daemon, none), null);
  }
});

scenario("events past the quota get 429, also after a kill, and no other tenant's do", async (world) => {
  const [first, receiver] = [await startDaemon(world), await startReceiver(world)];
  let shop = await first.addTenant("shop", { quota: { events: "5/d" } });
  assertProblem(await shop.offer(orders(6)), 429, "quota_exceeded", { detail: /split/i });

  const keyed = { ...ORDER, idempotency_key: "once" };
  await shop.expect(202, "POST", "/v1/events/batch", [keyed, ORDER, ORDER]);
  assert.equal((await shop.offer(keyed)).status, 200);
  assertOverQuota(await shop.offer(orders(3)), { index: 2 });
  await shop.expect(202, "POST", "/v1/events/batch", orders(2));
  assertOverQuota(await shop.offer());
  await first.endWith("SIGKILL");

  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  shop = daemon.withKey(shop.key);
  assertOverQuota(await shop.offer());
  assertOverQuota(await daemon.offer([ORDER, { ...ORDER, tenant: "shop" }]), { index: 1 });
  assert.equal((await daemon.get("/v1/events")).items.length, 5);
  assert.equal((await shop.offer(keyed)).status, 200);
  const { id } = await shop.register({ url: receiver.url });
  assert.equal((await shop.expect(200, "POST", `/v1/endpoints/${id}/test`)).status, 200);
  await daemon.submit();
  await setQuota(daemon, null);
  await shop.submit();

  const brisk = await daemon.addTenant("brisk", { quota: { events: "20/s" } });
  await brisk.expect(202, "POST", "/v1/events/batch", orders(20));
  await until(async () => (await brisk.offer()).status === 202);
});

scenario("at its quota of pending deliveries a tenant can neither submit nor replay", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  const shop = await daemon.addTenant("shop", { quota: { pending: 3 } });
  await shop.submit();
  const path = `/v1/endpoints/${(await shop.register({ url: receiver.url, state: "paused" })).id}`;
  await shop.submit({ ...ORDER, deliver_at: "2999-01-01T00:00:00Z", webhook_url: receiver.url });
  const [last] = (await shop.submit()).deliveries;

  assertOverQuota(await shop.offer());
  const missing = { since: "2020-01-01T00:00:00Z", which: "missing" };
  assertOverQuota(await shop.call("POST", `${path}/replay`, missing));
  await daemon.submit();

  await shop.expect(200, "POST", `/v1/deliveries/${last}/cancel`);
  assert.equal((await shop.expect(200, "POST", `${path}/replay`, missing)).count, 1);
  assertOverQuota(await shop.offer());
  await shop.expect(200, "POST", `${path}/resume`);
  await until(async () => (await shop.offer()).status === 202);
});

scenario("a tenant gets no endpoint past its quota, and keeps those that it has", async (world) => {
  const [daemon, { url }] = [await startDaemon(world), await startReceiver(world)];
  const shop = await daemon.addTenant("shop", { quota: { endpoints: 3 } });
  const sendList = (...paths) =>
    shop.call("PUT", "/v1/tenants/shop/endpoints", { endpoints: paths.map((path) => ({ url: `${url}/${path}` })) });
  assertProblem(await sendList(1, 2, 3, 4), 422, "too_many_endpoints");
  assert.equal((await sendList(1, 2)).status, 200);
  const { id } = await shop.register({ url });
  assertProblem(await shop.call("POST", "/v1/endpoints", { url }), 422, "too_many_endpoints");
  assertProblem(await daemon.call("POST", "/v1/endpoints", { url, tenant: "shop" }), 422, "too_many_endpoints");

  await setQuota(daemon, { endpoints: 1 });
  assert.equal((await shop.submit()).deliveries.length, 3);
  await shop.expect(200, "PATCH", `/v1/endpoints/${id}`, { name: "Changed" });
  assert.equal((await sendList(1, 5, 6)).status, 200);
  assert.equal((await sendList(5, 6)).status, 200);
  assertProblem(await sendList(5, 6, 7), 422, "too_many_endpoints");
});
