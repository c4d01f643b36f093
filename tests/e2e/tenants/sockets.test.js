// The sockets of attempts are a pool too. This scenario has a file of its own because it mostly waits.
import assert from "node:assert/strict";
import { ORDER } from "../support/daemon.js";
import { SMALL_POOLS, startWithTwoTenants } from "../support/pools.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

async function longestWait(daemon, resource) {
  const metrics = await (await fetch(`${daemon.admin}/metrics`, { headers: daemon.authorization })).text();
  return Number(
    new RegExp(`^hookspool_resource_wait_seconds\\{resource="${resource}"\\} (\\S+)$`, "m").exec(metrics)[1],
  );
}

scenario("more hanging lanes than sockets hold up only their tenant, and the log and a gauge say so", async (world) => {
  const { daemon, greedy, quiet } = await startWithTwoTenants(world);
  const healthy = await startReceiver(world);
  await quiet.register({ url: healthy.url });

  // Each receiver answers once before it hangs, so that no lane is suspect when it takes its socket.
  const answered = new Set();
  const hanging = await startReceiver(world, {
    answer: ({ target }) => !answered.has(target) && answered.add(target) && 200,
  });
  const endpoints = Array.from({ length: 1.5 * SMALL_POOLS.sockets }, (_, lane) => ({
    url: `${hanging.url}/${lane}`,
    timeout: "10m",
    max_concurrency: 1,
  }));
  const list = await greedy.expect(200, "PUT", "/v1/tenants/greedy/endpoints", { endpoints });
  await greedy.expect(202, "POST", "/v1/events/batch", [ORDER, ORDER]);
  await until(() => hanging.requests.length - answered.size >= SMALL_POOLS.sockets / 4);
  await quiet.submit();
  await healthy.received(1);

  const line = await daemon.logged("deliveries wait for a shared resource");
  assert.deepEqual([line.level, line.tenant, line.resource], ["warn", "greedy", "sockets"]);
  assert.ok(list.endpoints.some(({ id }) => id === line.endpoint));
  assert.ok(Number(line.seconds) >= 10);
  await until(async () => (await longestWait(daemon, "sockets")) >= 10);

  // By now the greedy tenant surely has all the sockets that it can get.
  await quiet.submit();
  await healthy.received(2);
});
