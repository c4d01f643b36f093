// Three nodes under load. CLUSTER_EVENTS is how many events of each key flow between two steps.

import assert from "node:assert/strict";
import { startCluster, startLoad } from "../support/cluster.js";
import { ORDER, assertProblem } from "../support/daemon.js";
import { startPostgres } from "../support/postgres.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

async function underLoad(world, url) {
  const cluster = await startCluster(world, 3, url);
  const load = await startLoad(world, cluster);
  await load.flows();
  return { cluster, load };
}

/** The first node that is seen with pending deliveries. */
function busyNode(cluster) {
  return until(async () => {
    const { items } = await cluster.nodes[0].get("/v1/nodes");
    return cluster.nodes.find(({ id }) => items.some((item) => item.id === id && item.lanes > 0));
  });
}

function freeze(world, node) {
  node.signal("SIGSTOP");
  world.atEnd(() => node.signal("SIGCONT"));
}

scenario("with no fault there is no duplicate, even while nodes join and stop", async (world) => {
  const { cluster, load } = await underLoad(world);
  await cluster.join();
  await cluster.balanced();
  await load.flows();
  for (let stopped = 0; stopped < 2; ++stopped) {
    await cluster.drop(await busyNode(cluster)).stop();
    await cluster.balanced();
    await load.flows();
  }
  assert.equal(await load.finish(), 0);
  assert.equal((await cluster.nodes[0].get("/v1/nodes")).items.length, 2);
});

scenario("a killed node's lanes move within 15 s", async (world) => {
  const { cluster, load } = await underLoad(world);
  const victim = await busyNode(cluster);
  const killedAt = performance.now();
  await victim.endWith("SIGKILL");
  cluster.drop(victim);
  await cluster.balanced();
  const waited = performance.now() - killedAt;
  assert.ok(waited < 15_000, `${waited} ms`);
  await load.flows();
  await load.finish();
  const { items } = await cluster.nodes[0].get("/v1/nodes");
  assert.equal(items.find(({ id }) => id === victim.id).state, "dead");
});

scenario("a node that is frozen past its lease loses its lanes, and gets its share again", async (world) => {
  const { cluster, load } = await underLoad(world);
  const sleeper = cluster.drop(await busyNode(cluster));
  freeze(world, sleeper);
  await cluster.balanced();
  await load.flows();

  sleeper.signal("SIGCONT");
  await sleeper.logged("the lease ran out, and other nodes took lanes over");
  cluster.nodes.push(sleeper);
  await cluster.balanced();
  await load.flows();
  await load.finish();
});

scenario("a thawed node sends nothing from memory, and its late write is fenced off", async (world) => {
  const cluster = await startCluster(world, 2);
  const shop = await startReceiver(world, { answer: () => undefined });
  const endpoint = await cluster.register({ url: shop.url, max_concurrency: 1, retry: [], timeout: "60s" });
  const [first] = (await cluster.nodes[0].submit()).deliveries;
  const [old] = await shop.received(1);
  const sleeper = await cluster.ownerOf(endpoint);
  const [second] = (await sleeper.submit()).deliveries;
  freeze(world, cluster.drop(sleeper));
  const [heir] = cluster.nodes;
  const [, repeat] = await shop.received(2);

  // On record, this reply would fail the delivery for good.
  old.response.writeHead(500).end();
  sleeper.signal("SIGCONT");
  await until(() => sleeper.log.some((line) => line.delivery === first));
  await sleeper.stop();
  const delivery = await heir.get(`/v1/deliveries/${first}`);
  assert.deepEqual([delivery.state, delivery.attempts], ["pending", []]);

  repeat.response.writeHead(200).end();
  (await shop.received(3))[2].response.writeHead(200).end();
  await heir.drained();
  assert.deepEqual(
    shop.requests.map(({ id }) => id),
    [first, first, second],
  );
});

scenario("while PostgreSQL is away nodes refuse events, and afterwards they go on by themselves", async (world) => {
  const server = await startPostgres(world);
  const { cluster, load } = await underLoad(world, server.url);
  await server.stop("immediate");
  for (const node of cluster.nodes) {
    await until(async () => (await node.call("GET", "/readyz")).status === 503);
    assertProblem(await node.call("POST", "/v1/events", ORDER, { at: node.intake }), 503, "store_unavailable");
  }
  await server.start();
  await load.flows();
  await server.restart("fast");
  await load.flows();
  await load.finish();

  // With no traffic at all.
  const readiness = (status) =>
    Promise.all(cluster.nodes.map((node) => until(async () => (await node.call("GET", "/readyz")).status === status)));
  await readiness(200);
  await server.stop();
  await readiness(503);
  await server.start();
  await readiness(200);
});
