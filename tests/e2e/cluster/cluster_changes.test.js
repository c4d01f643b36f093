// Once one node has answered a change, every later request to any node acts on it. Hints between the nodes would hide
// most misses, so the node that is asked here gets none. Each change is used by the very next request to that node.
import assert from "node:assert/strict";
import { startCluster } from "../support/cluster.js";
import { ORDER, WITH_SVIX, assertProblem } from "../support/daemon.js";
import { startDeafRelay } from "../support/database_relay.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";
import { NEWEST, PAID, arrivalOf, refused, verifies } from "../support/svix.js";

/** A node may also catch up by itself from time to time, so one round could pass by luck. */
const ROUNDS = 5;

async function startPair(world, options) {
  const cluster = await startCluster(world, 1, undefined, options);
  await cluster.join({ ...options, env: { HOOKSPOOL_DATABASE: (await startDeafRelay(world, cluster.url)).url } });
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

scenario("a portal link and an event type that one node makes or removes are so at the other", async (world) => {
  const [first, deaf] = await startPair(world);
  const path = "/v1/event-types/order.paid";
  for (let round = 0; round < ROUNDS; ++round) {
    await first.expect(201, "PUT", path, { example: round });
    const link = await first.makeLink("default");
    assert.equal((await deaf.expect(200, "GET", path, undefined, link)).example, round);
    await deaf.expect(403, "GET", "/v1/keys", undefined, link);
    await first.expect(204, "DELETE", path);
    await deaf.expect(404, "GET", path, undefined, link);
    await first.expect(204, "DELETE", `/v1/portal-links/${link.id}`);
    await deaf.expect(401, "GET", path, undefined, link);
  }
});

scenario("each node says what a delivery waits for, whichever of them sends it", async (world) => {
  const nodes = await startPair(world);
  const answer = ({ response }) => void response.writeHead(429, { "Retry-After": 7200 }).end();
  const { id } = await nodes[0].register({ url: (await startReceiver(world, { answer })).url });
  const [delivery] = (await nodes[0].submit()).deliveries;
  for (const node of nodes) {
    const health = await until(async () => {
      const found = await node.get(`/v1/endpoints/${id}/health`);
      return found.held_until && found.last_error && found;
    });
    assert.equal(health.last_error.delivery_id, delivery);
    const { waiting_for, waiting_until } = await node.get(`/v1/deliveries/${delivery}`);
    assert.equal(waiting_for, "receiver");
    assert.ok(Date.parse(waiting_until) > Date.now() + 7_000_000);
  }
});

scenario("an alias that moves to another tenant at one node has moved at the other", async (world) => {
  const [first, deaf] = await startPair(world);
  for (let round = 0; round < ROUNDS; ++round) {
    const tenant = `shop-${round}`;
    if (round > 0) await first.expect(200, "PUT", "/v1/tenants/current", { alias: null });
    await first.expect(201, "PUT", `/v1/tenants/${tenant}`, { alias: "current" });
    const { id } = await deaf.submit({ ...ORDER, tenant: "current" });
    assert.equal((await first.get(`/v1/events/${id}`)).tenant, tenant);
  }
});

scenario("Svix's client can make each of its calls at another node", async (world) => {
  const nodes = await startPair(world, { args: WITH_SVIX });
  const [first, deaf] = nodes.map(({ token, svix }) => new NEWEST.Svix(token, { serverUrl: svix }));
  const receiver = await startReceiver(world);
  for (let round = 0; round < ROUNDS; ++round) {
    const uid = `shop-${round}`;
    await first.application.create({ name: "Shop", uid });
    await first.endpoint.create(uid, { url: `${receiver.url}/${round}`, uid: "hook" });
    const send = (client, idempotencyKey) => client.message.create(uid, { ...PAID, eventId: "7" }, { idempotencyKey });
    const message = await send(deaf, "once");
    assert.deepEqual(await send(first, "once"), message);
    await refused(409, send(first, "another"));
    const { key } = await deaf.endpoint.getSecret(uid, "hook");
    assert.ok(verifies(key, await arrivalOf(receiver, message, `/hook/${round}`)));
  }

  await nodes[0].drained();
  for (const [place, client] of [first, deaf].entries()) {
    await client.messageAttempt.resend("shop-0", "7", "hook");
    await receiver.received(ROUNDS + place + 1);
    await nodes[0].drained();
  }
  const { data } = await deaf.messageAttempt.listByMsg("shop-0", "7");
  assert.deepEqual(
    data.map(({ triggerType }) => triggerType),
    [1, 1, 0],
  );
});
