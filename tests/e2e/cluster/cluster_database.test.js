// What a node asks of its database, and what it does when the database is slow or away.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { startCluster } from "../support/cluster.js";
import { assertProblem } from "../support/daemon.js";
import { startDeafRelay } from "../support/database_relay.js";
import { freshDatabase, lockTables, sql, startPostgres } from "../support/postgres.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

/** Waits until the only node has renewed its lease `count` more times. */
async function renewals(url, count) {
  const read = async () => (await sql(url, "SELECT renewal, renewed_at FROM hookspool.nodes")).split("|");
  const [first, firstTime] = await read();
  await until(async () => {
    const [latest, time] = await read();
    return latest - first >= count && time !== firstTime;
  });
}

/** A token that looks like that of `key`, but is nobody's. */
const lookalikeOf = (key) => ({ headers: { "X-API-Key": key.token.slice(0, -12) + randomBytes(6).toString("hex") } });

scenario("wrong tokens cause few reads of the database", async (world) => {
  const relay = await startDeafRelay(world, await freshDatabase(world));
  const [node] = (await startCluster(world, 1, relay.url)).nodes;
  const key = await node.makeKey({ role: "submit" });

  const [before, start] = [relay.roundTrips, performance.now()];
  const guess = async () => {
    for (let round = 0; round < 8; ++round) {
      assertProblem(await node.withKey(lookalikeOf(key)).offer(), 401, "unauthorized");
    }
  };
  await Promise.all(Array.from({ length: 40 }, guess));
  // The tokens may cause 10 reads a second. The rest allows for what the node does anyway.
  const allowed = 20 + (30 * (performance.now() - start)) / 1000;
  assert.ok(relay.roundTrips - before <= allowed, `${relay.roundTrips - before} round trips for 320 tokens`);
});

scenario("a commit that waits for a lock delays no renewal of the lease", async (world) => {
  const { url, nodes } = await startCluster(world, 1);
  const receiver = await startReceiver(world, { answer: () => receiver.requests.length > 1 && 200 });
  await nodes[0].register({ url: receiver.url, timeout: "10m" });
  await nodes[0].submit();
  const [inFlight] = await receiver.received(1);

  const unlock = await lockTables(world, url, "hookspool.deliveries");
  inFlight.response.writeHead(200).end();
  const waiters = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
  await until(async () => (await sql(url, `SELECT EXISTS (${waiters})`)) === "t");
  const answer = nodes[0].offer();
  await renewals(url, 4);
  await unlock();
  assert.equal((await answer).status, 202);
  await nodes[0].drained();
});

scenario(
  "an idle node leaves no warning in the server's log, and without the server it acts on nothing",
  async (world) => {
    const server = await startPostgres(world, ["fsync=off"]);
    const [node] = (await startCluster(world, 1, server.url)).nodes;
    await renewals(server.url, 3);
    assert.doesNotMatch(readFileSync(join(server.folder, "log"), "utf8"), /WARNING.*/);

    const shop = await node.addTenant("shop");
    const stranger = node.withKey(lookalikeOf(shop.key));
    await stranger.expect(401, "GET", "/v1/caller");
    await server.stop();

    // The node cannot know whether the key has been deleted meanwhile.
    const keyless = node.withKey({ headers: {} });
    await until(async () => (await keyless.call("GET", "/readyz")).status === 503);
    const { hostname } = new URL(server.url);
    for (const answer of [
      await shop.call("GET", "/v1/endpoints"),
      await shop.offer(),
      await keyless.call("GET", "/readyz"),
    ]) {
      assertProblem(answer, 503, "store_unavailable");
      assert.ok(!answer.text.includes(hostname), answer.text);
    }
    await stranger.expect(401, "GET", "/v1/caller");

    await server.start();
    await until(async () => (await shop.offer()).status === 202);
  },
);
