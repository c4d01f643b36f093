// Several nodes look like one daemon, whichever is asked.

import assert from "node:assert/strict";
import { Webhook } from "standardwebhooks";
import { openConsole } from "../support/browser.js";
import { SLOTS, startCluster } from "../support/cluster.js";
import { ORDER } from "../support/daemon.js";
import { BINARY, output } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";
import { connect } from "../support/wire.js";

/** An endpoint whose one delivery has had an attempt, and a node that does not have its lane. */
async function withFailure(world, fields) {
  const cluster = await startCluster(world, 2);
  const shop = { status: 500 };
  Object.assign(shop, await startReceiver(world, { answer: () => shop.status }));
  const endpoint = await cluster.register({ url: shop.url, ...fields });
  const [id] = (await cluster.nodes[0].submit()).deliveries;
  await cluster.nodes[0].attempted(id);
  const owner = await cluster.ownerOf(endpoint);
  return { cluster, shop, endpoint, id, owner, other: cluster.otherThan(owner) };
}

async function within(milliseconds, wait) {
  const start = performance.now();
  await wait();
  const waited = performance.now() - start;
  assert.ok(waited < milliseconds, `${waited} ms`);
}

scenario("nodes that start together make one default tenant, whose secret they all sign with", async (world) => {
  const cluster = await startCluster(world, 4);
  const shop = await startReceiver(world);
  const { secret } = await cluster.nodes[0].expect(200, "POST", "/v1/tenants/default/rotate-secret", { overlap: "0s" });
  const endpoint = await cluster.register({ url: shop.url, secret_source: "tenant" });
  const tenants = await Promise.all(cluster.nodes.map((node) => node.get("/v1/tenants")));
  for (const listed of tenants) assert.deepEqual(listed, tenants[0]);
  for (const node of cluster.nodes) await node.expect(200, "POST", `/v1/endpoints/${endpoint.id}/test`, {});
  for (const { body, headers } of await shop.received(4)) new Webhook(secret).verify(body, headers);
});

scenario("a changed endpoint and a revoked key take effect on every node within a second", async (world) => {
  const cluster = await startCluster(world, 3);
  const [first, ...rest] = cluster.nodes;
  const [before, after] = [await startReceiver(world), await startReceiver(world)];
  const endpoint = await cluster.register({ url: before.url });
  const path = `/v1/endpoints/${endpoint.id}`;
  const everywhere = (look) => within(1000, () => Promise.all(rest.map((node) => until(() => look(node)))));

  const key = await first.expect(201, "POST", "/v1/keys", { role: "read" });
  const statusAt = async (node) =>
    (await node.call("GET", path, undefined, { headers: { Authorization: `Bearer ${key.token}` } })).status;
  await everywhere(async (node) => (await statusAt(node)) === 200);
  await first.expect(204, "DELETE", `/v1/keys/${key.id}`);
  await everywhere(async (node) => (await statusAt(node)) === 401);

  await first.expect(200, "PATCH", path, { url: after.url });
  await everywhere(async (node) => (await node.get(path)).url === after.url);
  for (const node of cluster.nodes) await node.submit();
  await after.received(3);
  assert.equal(before.requests.length, 0);

  await first.expect(204, "DELETE", path);
  await everywhere(async (node) => (await node.call("GET", path)).status === 404);
});

scenario("an endpoint that one node has just made is found by another that has not heard of it", async (world) => {
  const [first, second] = (await startCluster(world, 2)).nodes;
  const { url } = await startReceiver(world);
  world.atEnd(() => second.signal("SIGCONT"));
  for (let round = 0; round < 10; ++round) {
    // Frozen, it gets the request and the news together.
    second.signal("SIGSTOP");
    const { id } = await first.register({ url });
    const client = await connect(world, second.admin);
    const auth = `Authorization: Bearer ${second.token}`;
    const answer = client.ask(`POST /v1/endpoints/${id}/pause HTTP/1.1\r\nHost: node\r\n${auth}\r\n\r\n`);
    second.signal("SIGCONT");
    assert.equal((await answer).status, 200);
  }
});

scenario("changes that two nodes make to one endpoint at once both count", async (world) => {
  const { nodes } = await startCluster(world, 2);
  const { id } = await nodes[0].register({ url: (await startReceiver(world)).url });
  for (let round = 0; round < 20; ++round) {
    const text = `round ${round}`;
    await Promise.all([
      nodes[0].expect(200, "PATCH", `/v1/endpoints/${id}`, { name: text }),
      nodes[1].expect(200, "PATCH", `/v1/endpoints/${id}`, { description: text }),
    ]);
    const { name, description } = await nodes[round % 2].expect(200, "PATCH", `/v1/endpoints/${id}`, {});
    assert.deepEqual([name, description], [text, text]);
  }
});

scenario("a temporary subscription gets the events that another node takes", async (world) => {
  const { nodes } = await startCluster(world, 2);
  const shop = await startReceiver(world);
  const event = { ...ORDER, reference: "ERP-1" };
  await nodes[0].submit({ ...event, callback: { url: shop.url, events: ["order.*"], expires_in: "1h" } });
  await until(async () => (await nodes[1].submit(event)).deliveries.length === 1);
  await shop.received(2);
});

scenario("a rate limit holds over all nodes, and when the lane moves", async (world) => {
  const cluster = await startCluster(world, 3);
  const shop = await startReceiver(world);
  const endpoint = await cluster.register({ url: shop.url, rate_limit: "10/s" });
  const receipts = await Promise.all(Array.from({ length: 30 }, (_, n) => cluster.nodes[n % 3].submit()));
  await shop.received(5);
  await cluster.drop(await cluster.ownerOf(endpoint)).stop();
  await cluster.nodes[0].drained();
  assert.equal(shop.requests.length, 30);

  const deliveries = await Promise.all(receipts.map(({ deliveries: [id] }) => cluster.nodes[0].attempted(id)));
  const starts = deliveries.map(({ attempts }) => Date.parse(attempts[0].started_at)).sort((a, b) => a - b);
  // A start is worked out from the attempt's end, which a busy machine notes late.
  for (let n = 5; n < starts.length; ++n) assert.ok(starts[n] - starts[n - 5] > 420, `${starts}`);
});

// Each of these is over well before a sweep, which comes every five seconds, would have done it twice.
scenario("a flush, a retry and a replay on one node reach the lane's node", async (world) => {
  const { shop, endpoint, id, other } = await withFailure(world, { retry: ["1h"] });
  const path = `/v1/endpoints/${endpoint.id}`;
  await within(4000, async () => {
    await other.expect(200, "POST", `${path}/flush`);
    await other.attempted(id, 2);
    await other.expect(200, "POST", `/v1/deliveries/${id}/retry`);
    await other.attempted(id, 3);
    await other.expect(200, "POST", `/v1/deliveries/${id}/cancel`);
    shop.status = 200;
    await other.expect(200, "POST", `${path}/replay`, { since: "2020-01-01T00:00:00Z", which: "all" });
    assert.equal((await other.attempted(id, 4)).state, "succeeded");
  });
});

scenario("each failure raises one notice, however many nodes look for them", async (world) => {
  const cluster = await startCluster(world, 3);
  const [shop, chat] = [await startReceiver(world, { answer: () => 500 }), await startReceiver(world)];
  await cluster.register({ url: chat.url, events: ["hookspool.delivery.failed"] });
  for (let lane = 0; lane < 10; ++lane) await cluster.register({ url: `${shop.url}/${lane}`, retry: [] });
  await Promise.all(Array.from({ length: 12 }, (_, n) => cluster.nodes[n % 3].submit()));
  const subjects = () => new Set(chat.requests.map(({ body }) => JSON.parse(body).data.delivery_id));
  await until(() => subjects().size === 120);
  await cluster.nodes[0].drained();
  assert.equal(chat.requests.length, 120);
});

scenario("the API, status and the console show the nodes and their lanes, whichever node is asked", async (world) => {
  const { cluster, owner, other } = await withFailure(world, { retry: ["1h"], name: "Shop" });
  await until(async () => (await other.get("/v1/queue")).items[0].state === "failing");
  const { items } = await other.get("/v1/nodes");
  const shown = (node) =>
    items.filter(({ id }) => id === node.id).map((it) => [it.pid, it.state, it.lanes, it.is_self]);
  assert.deepEqual(shown(owner), [[owner.pid, "alive", 1, false]]);
  assert.deepEqual(shown(other), [[other.pid, "alive", 0, true]]);

  const env = { HOOKSPOOL_ADMIN_LISTEN: new URL(other.admin).host, HOOKSPOOL_ADMIN_TOKEN: other.token };
  const status = await output(world, [BINARY, "status"], { env });
  assert.match(status, new RegExp(`^${owner.id} +alive +\\S+ +${owner.pid} +12[56] +1 +1 `, "m"));
  assert.match(await output(world, [BINARY, "queue"], { env }), new RegExp(`failing .* ${owner.id}$`, "m"));

  const page = await openConsole(world, other);
  for (const node of cluster.nodes) await page.getByRole("row").filter({ hasText: node.id }).first().waitFor();
  await page
    .getByRole("row")
    .filter({ hasText: "Shop" })
    .filter({ hasText: `pid ${owner.pid}` })
    .waitFor();
});

scenario("a node that is killed and started again in its data directory waits for no lease", async (world) => {
  const cluster = await startCluster(world, 1);
  const old = cluster.drop(cluster.nodes[0]);
  await old.endWith("SIGKILL");
  const node = await cluster.join({ dataDir: old.dataDir });
  const { items } = await node.get("/v1/nodes");
  assert.deepEqual(
    items.map(({ id, slots }) => [id, slots]),
    [[node.id, SLOTS]],
  );
});
