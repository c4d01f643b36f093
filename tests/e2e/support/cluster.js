import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { setTimeout as pause } from "node:timers/promises";
import { startDaemon } from "./daemon.js";
import { freshDatabase } from "./postgres.js";
import { startReceiver } from "./receiver.js";
import { until } from "./scenario.js";

export const SLOTS = 251;

/** Nodes that start together on one empty database, with the `options` of a daemon. Each has its `id`. */
export async function startCluster(world, size, url, options) {
  url ??= await freshDatabase(world);
  const env = {
    HOOKSPOOL_DATABASE: url,
    HOOKSPOOL_MASTER_KEY: randomBytes(32).toString("base64"),
    HOOKSPOOL_ADMIN_TOKEN: randomBytes(24).toString("hex"),
  };
  const cluster = {
    url,
    env,
    nodes: [],
    /** The variables in `own.env` go on top of those that all nodes share. */
    async join(own = {}) {
      const node = await startDaemon(world, { grace: "20s", ...own, env: { ...env, ...own.env } });
      node.id = (await node.get("/v1/nodes")).items.find((item) => item.is_self).id;
      cluster.nodes.push(node);
      return node;
    },
    /** No more is submitted to the node, or asked of it. */
    drop(node) {
      cluster.nodes = cluster.nodes.filter((other) => other !== node);
      return node;
    },
    /** Waits until each node sees that these nodes have all slots, in equal parts. */
    async balanced() {
      const even = Math.floor(SLOTS / cluster.nodes.length);
      for (const asked of cluster.nodes) {
        await until(async () => {
          const { items = [] } = (await asked.call("GET", "/v1/nodes")).json;
          const slots = cluster.nodes.map(({ id }) => items.find((item) => item.id === id)?.slots);
          return slots.every((count) => count >= even) && slots.reduce((a, b) => a + b) === SLOTS;
        });
      }
    },
    /** The node of an endpoint that has a pending delivery. */
    ownerOf(endpoint) {
      return until(async () => {
        const { items } = await cluster.nodes[0].get("/v1/queue?limit=1000");
        const owner = items.find((lane) => lane.endpoint_id === endpoint.id)?.node;
        return cluster.nodes.find(({ id }) => id === owner);
      });
    },
    otherThan: (node) => cluster.nodes.find((other) => other !== node),
    register: (fields) => cluster.nodes[0].register(fields),
  };
  await Promise.all(Array.from({ length: size }, () => cluster.join(options)));
  await cluster.balanced();
  return cluster;
}

/** Gives the default tenant so many endpoints that each of two nodes all but surely has some. Returns their number. */
export async function registerEverywhere(node, url, fields) {
  const endpoints = Array.from({ length: 12 }, (_, lane) => ({ url: `${url}/${lane}`, ...fields }));
  await node.expect(200, "PUT", "/v1/tenants/default/endpoints", { endpoints });
  return endpoints.length;
}

const KEYS = 6;
/** The chance that one of three nodes has none of them is one in a thousand. */
const LANES = 20;
/** How far a producer may run ahead of the fastest lane, so that the backlog stays small. */
const LEAD = 5;

/**
 * Producers that each number the events of one ordering key, and hand them to the nodes in turn.
 * One that gets no 202 sends the same event to the next node. Every lane gets every event.
 */
export async function startLoad(world, cluster) {
  /** For each lane and key, the numbers in the order of their arrival. */
  const arrivals = Array.from({ length: LANES }, () => Array.from({ length: KEYS }, () => []));
  const furthest = Array(KEYS).fill(0);
  const receiver = await startReceiver(world, {
    answer({ target, body }) {
      const { key, number } = JSON.parse(body).data;
      arrivals[Number(target.split("/").pop())][key].push(number);
      furthest[key] = Math.max(furthest[key], number);
      return 200;
    },
  });
  for (let lane = 0; lane < LANES; ++lane)
    await cluster.register({ url: `${receiver.url}/${lane}`, retry: Array(20).fill("100ms") });

  const accepted = Array(KEYS).fill(0);
  let isOver = false;
  world.atEnd(() => (isOver = true));
  let isStopping = false;

  async function submit(key, number) {
    const event = { type: "tick", ordering_key: `k${key}`, idempotency_key: `${key}-${number}`, data: { key, number } };
    for (let turn = key + number; !isOver; ++turn) {
      const { intake, authorization: headers } = cluster.nodes[turn % cluster.nodes.length];
      const request = { method: "POST", headers, body: JSON.stringify(event), signal: AbortSignal.timeout(3000) };
      const status = await fetch(`${intake}/v1/events`, request).then(
        (response) => response.text().then(() => response.status),
        () => 503,
      );
      if (status === 202 || status === 200) return;
      assert.equal(status, 503);
      await pause(20);
    }
  }

  async function produce(key) {
    while (!isStopping && !isOver) {
      const start = performance.now();
      if (accepted[key] - furthest[key] <= LEAD) await submit(key, accepted[key]++);
      // A busy machine gets less load. Node accepts one connection in each turn of its loop, so a receiver that is
      // kept fully busy leaves new connections waiting until their attempts time out.
      await pause(Math.min(1500, 100 + 10 * (performance.now() - start)));
    }
  }
  const producers = Promise.all(accepted.map((_, key) => produce(key)));

  return {
    /** Waits until every lane has got an event of each key that is yet to be submitted. */
    async flows(count = Number(process.env.CLUSTER_EVENTS ?? 3)) {
      for (let step = 0; step < count; ++step) {
        const marks = [...accepted];
        await until(() => arrivals.every((keys) => keys.every((numbers, key) => numbers.at(-1) >= marks[key])));
      }
    },
    /** Checks that nothing is lost and that first arrivals are in order. Returns the number of repeats. */
    async finish() {
      isStopping = true;
      await producers;
      await cluster.nodes[0].drained();
      for (const keys of arrivals) {
        for (const [key, numbers] of keys.entries())
          assert.deepEqual([...new Set(numbers)], [...Array(accepted[key]).keys()]);
      }
      return receiver.requests.length - LANES * accepted.reduce((a, b) => a + b);
    },
  };
}
