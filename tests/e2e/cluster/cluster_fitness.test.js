// A node that cannot send gives up its slots, says why, and is not ready.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { registerEverywhere, startCluster } from "../support/cluster.js";
import { assertProblem } from "../support/daemon.js";
import { sql } from "../support/postgres.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

/** `witness` is the node that is asked about it. */
async function assertFailing(node, cause, witness) {
  const line = await node.logged("this node cannot send");
  assert.equal(line.level, "error");
  assert.match(line.cause, cause);
  const readiness = await node.call("GET", "/readyz");
  assert.equal(readiness.status, 503);
  assert.match(readiness.json.detail, cause);
  const { problem } = await until(async () => {
    const { items } = await witness.get("/v1/nodes");
    return items.find(({ id, state, slots }) => id === node.id && state === "failing" && slots === 0);
  });
  assert.match(problem, cause);
}

scenario("when a second node rotates the master key, the first hands it every lane", async (world) => {
  const cluster = await startCluster(world, 1);
  const [first] = cluster.nodes;
  const second = await cluster.join({
    env: {
      HOOKSPOOL_MASTER_KEY: randomBytes(32).toString("base64"),
      HOOKSPOOL_OLD_MASTER_KEY: cluster.env.HOOKSPOOL_MASTER_KEY,
    },
  });
  const receiver = await startReceiver(world);
  const lanes = await registerEverywhere(second, receiver.url);
  await second.submit();
  await receiver.received(lanes);

  await assertFailing(first, /master key/i, second);
  // It cannot read the new endpoints, so an event that it took would miss them.
  assert.equal((await first.offer()).status, 503);
  const self = (await second.get("/v1/nodes")).items.find(({ is_self }) => is_self);
  assert.deepEqual([self.state, self.problem], ["alive", null]);
});

scenario("a node that lacks an endpoint's profile sends nothing, until no endpoint has that profile", async (world) => {
  const folder = world.folder();
  writeFileSync(join(folder, "old-erp.toml"), '[headers]\nX-Erp-Id = "${delivery_id}"\n');
  const cluster = await startCluster(world, 1);
  const [lacking, complete] = [cluster.nodes[0], await cluster.join({ args: ["--profile-dir", folder] })];
  await cluster.balanced();

  const receiver = await startReceiver(world);
  await registerEverywhere(complete, receiver.url, { profile: "old-erp", retry: [] });
  const { deliveries } = await complete.submit();
  for (const id of deliveries) assert.equal((await complete.attempted(id)).state, "succeeded");
  await assertFailing(lacking, /old-erp/, complete);

  await registerEverywhere(complete, receiver.url, { profile: "standard" });
  await cluster.balanced();
  await until(async () => (await lacking.call("GET", "/readyz")).status === 200);
});

scenario("a node that lacks a profile is fit again once a reload has brought it", async (world) => {
  const [own, other] = [world.folder(), world.folder()];
  const provide = (folder) => writeFileSync(join(folder, "old-erp.toml"), '[headers]\nX-Erp-Id = "${delivery_id}"\n');
  provide(other);
  const cluster = await startCluster(world, 0);
  const lacking = await cluster.join({ args: ["--profile-dir", own] });
  const complete = await cluster.join({ args: ["--profile-dir", other] });
  await registerEverywhere(complete, (await startReceiver(world)).url, { profile: "old-erp", retry: [] });
  await assertFailing(lacking, /old-erp.*reload/, complete);

  provide(own);
  assert.equal((await lacking.reload()).changed, "profile_dir");
  await cluster.balanced();
  for (const id of (await lacking.submit()).deliveries) assert.equal((await lacking.attempted(id)).state, "succeeded");
});

scenario("a node under which the schema's version is raised takes no more work", async (world) => {
  const { url, nodes } = await startCluster(world, 1);
  const [node] = nodes;
  await sql(url, "UPDATE hookspool.version SET number = number + 1");
  await assertFailing(node, /upgrade|newer/i, node);
  assertProblem(await node.offer(), 503, "store_unavailable");
  assertProblem(await node.call("PUT", "/v1/tenants/shop", {}), 503, "store_unavailable");
  assert.equal(await sql(url, "SELECT count(*) FROM hookspool.events"), "0");
});
