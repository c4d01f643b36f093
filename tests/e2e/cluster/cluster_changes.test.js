// Once one node has answered a change, every later request to any node acts on it. Hints between the nodes would hide
// most misses, so the node that is asked here gets none. Each change is used by the very next request to that node.
import assert from "node:assert/strict";
import { startCluster } from "../support/cluster.js";
import { ORDER, assertProblem } from "../support/daemon.js";
import { startDeafRelay } from "../support/database_relay.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

/** A node may also catch up by itself from time to time, so one round could pass by luck. */
const ROUNDS = 5;

async function startPair(world) {
  const cluster = await startCluster(world, 1);
  await cluster.join({ env: { HOOKSPOOL_DATABASE: (await startDeafRelay(world, cluster.url)).url } });
  await cluster.balanced();
  return cluster.nodes;
}

const copiesOf = async (node, event) => (await node.submit(event)).deliveries.length;

scenario("an endpoint that is made, moved, paused or deleted at one node is so at the other", async (world) => {
  const [first, deaf] = await startPair(world);
  const receiver = await startReceiver(world);
  const sendTo = async () => {
    const { deliveries } = await deaf.submit();
    assert.equal(deliveries.length, 1);
    return (await until(() => receiver.requests.find(({ id }) => id === deliveries[0]))).target;
  };

  for (let round = 0; round < ROUNDS; ++round) {
    const path = `/v1/endpoints/${(await first.register({ url: `${receiver.url}/made` })).id}`;
    assert.equal(await sendTo(), "/hook/made");
    await first.expect(200, "PATCH", path, { url: `${receiver.url}/moved` });
    assert.equal(await sendTo(), "/hook/moved");
    await first.expect(200, "PATCH", path, { name: "Renamed" });
    assert.equal((await deaf.get("/v1/endpoints")).items[0].name, "Renamed");
    await first.expect(200, "PATCH", path, { events: ["order.*"] });
    assert.equal(await copiesOf(deaf, { ...ORDER, type: "invoice.sent" }), 0);
    await first.expect(200, "POST", `${path}/pause`);
    assert.equal(await copiesOf(deaf), 1);
    await first.expect(204, "DELETE", path);
    assert.equal(await copiesOf(deaf), 0);
    await deaf.expect(404, "GET", path);
  }
  await first.drained();
  assert.equal(receiver.requests.length, 2 * ROUNDS, "A paused endpoint was sent an event.");
});

scenario("a tenant, key, subscription or quota that is changed at one node is so at the other", async (world) => {
  const [first, deaf] = await startPair(world);
  const { url } = await startReceiver(world);

  for (let round = 0; round < ROUNDS; ++round) {
    const tenant = `shop-${round}`;
    const event = { ...ORDER, tenant };
    await first.expect(201, "PUT", `/v1/tenants/${tenant}`, {});
    await deaf.submit(event);

    const key = await first.makeKey({ role: "submit", tenant, callbacks: "own" });
    await deaf.withKey(key).submit();
    await first.withKey(key).submit({ ...event, callback: { url: `${url}/own`, events: ["*"] } });
    assert.deepEqual([await copiesOf(deaf.withKey(key), event), await copiesOf(deaf, event)], [1, 0]);
    await first.submit({ ...event, callback: { url: `${url}/any`, events: ["*"] } });
    assert.equal(await copiesOf(deaf, event), 1);
    await first.expect(204, "DELETE", `/v1/keys/${key.id}`);
    assertProblem(await deaf.withKey(key).offer(), 401, "unauthorized");

    const reader = await first.makeKey({ role: "read" });
    await deaf.withKey(reader).get("/v1/events");
    await first.expect(204, "DELETE", `/v1/keys/${reader.id}`);
    await deaf.withKey(reader).expect(401, "GET", "/v1/events");

    // The two nodes also share one count.
    await first.expect(200, "PUT", `/v1/tenants/${tenant}`, { quota: { events: "5/d" } });
    const answers = await Promise.all(Array.from({ length: 12 }, (_, n) => [deaf, first][n % 2].offer(event)));
    assert.deepEqual(answers.map(({ status }) => status).sort(), [...Array(5).fill(202), ...Array(7).fill(429)]);
    await first.expect(200, "PUT", `/v1/tenants/${tenant}`, { quota: null });
    await deaf.submit(event);

    await first.expect(204, "DELETE", `/v1/tenants/${tenant}`);
    assertProblem(await deaf.offer(event), 422, "unknown_tenant");
  }
});

scenario("a default profile, and a job's subscription from its start to its end, hold at both nodes", async (world) => {
  const [first, deaf] = await startPair(world);
  const { url } = await startReceiver(world);

  for (let round = 0; round < ROUNDS; ++round) {
    const tenant = `docs-${round}`;
    const start = (node, job_id) => node.submit({ tenant, type: "job.created", data: { job_id }, webhook_url: url });
    const copiesAt = (node, job_id) => copiesOf(node, { tenant, type: "job.completed", data: { job_id } });
    async function end(node, job) {
      const [{ id }] = (await node.get(`/v1/subscriptions?tenant=${tenant}&reference=${job}`)).items;
      await node.expect(204, "DELETE", `/v1/subscriptions/${id}`);
    }
    await deaf.expect(201, "PUT", `/v1/tenants/${tenant}`, {});
    await first.expect(200, "PUT", `/v1/tenants/${tenant}`, { default_profile: "symagedocs" });
    await start(deaf, "a");
    assert.equal(await copiesAt(first, "a"), 1);
    await start(first, "b");
    assert.equal(await copiesAt(deaf, "b"), 1);

    // The deaf node still holds the subscription that the ended one has replaced.
    await start(first, "b");
    await end(first, "b");
    assert.equal(await copiesAt(deaf, "b"), 0);

    await end(first, "a");
    await start(first, "a");
    assert.equal(await copiesAt(deaf, "a"), 1);
    await end(deaf, "a");
    assert.deepEqual([await copiesAt(first, "a"), await copiesAt(deaf, "a")], [0, 0]);
  }
});
