// A cluster of the last release is upgraded under load. `scripts/test upgrade` runs this, and sets RELEASED_BINARY.
import assert from "node:assert/strict";
import { startCluster, startLoad } from "../e2e/support/cluster.js";
import { ORDER, assertProblem } from "../e2e/support/daemon.js";
import { startReceiver } from "../e2e/support/receiver.js";
import { scenario, until } from "../e2e/support/scenario.js";

const CALLBACKS = 20;

/** Ordered events with a callback, whose receiver answers nothing until `open` is called. */
async function leaveCallbacksWaiting(world, nodes) {
  let isOpen = false;
  const taken = [];
  const receiver = await startReceiver(world, {
    answer: ({ body }) => isOpen && taken.push(JSON.parse(body).data) && 200,
  });
  const eventOf = (data) => ({ tenant: "shop", type: "job.step", reference: "job-1", ordering_key: "job-1", data });
  for (let number = 0; number < CALLBACKS; ++number) {
    // The last one also subscribes, so later events need not name it.
    const callback = { url: receiver.url, events: number === CALLBACKS - 1 ? ["job.*"] : null };
    await nodes[number % nodes.length].submit({ ...eventOf(number), callback });
  }
  await receiver.received(1);
  return { taken, eventOf, open: () => (isOpen = true) };
}

scenario("a new node joins two released ones, which stop working: nothing is lost, and order holds", async (world) => {
  assert.ok(process.env.RELEASED_BINARY, "Set RELEASED_BINARY, or run `scripts/test upgrade`.");
  // An attempt that hangs would hold up the stop for the whole of a longer grace period.
  const released = { binary: process.env.RELEASED_BINARY, grace: "1s" };

  // A released node hears of a change late, so the second joins only once the directory is complete.
  const cluster = await startCluster(world, 1, undefined, released);
  await cluster.nodes[0].expect(201, "PUT", "/v1/tenants/shop", {});
  const load = await startLoad(world, cluster);
  await cluster.join(released);
  await cluster.balanced();
  await load.flows();
  const old = [...cluster.nodes];
  const callbacks = await leaveCallbacksWaiting(world, old);

  const fresh = await cluster.join();
  assert.equal((await fresh.submit(callbacks.eventOf(CALLBACKS))).deliveries.length, 1);
  for (const node of old) {
    await until(async () => (await node.call("GET", "/readyz")).status === 503);
    assertProblem(await node.offer({ ...ORDER, tenant: "shop" }), 503, "store_unavailable", { detail: /upgrade/i });
    assertProblem(await node.call("PUT", "/v1/tenants/late", {}), 503, "store_unavailable", { detail: /upgrade/i });
  }
  callbacks.open();

  // One is stopped. The other runs on until its lease has ended and its lanes have moved.
  await cluster.drop(old[0]).endWith("SIGTERM");
  cluster.drop(old[1]);
  await cluster.balanced();
  await load.flows();
  await old[1].endWith("SIGTERM");
  await cluster.join();
  await cluster.balanced();
  await load.flows();

  // On a slow machine the callback's first attempt has timed out, and its retry is a minute away.
  await fresh.expect(200, "POST", "/v1/tenants/shop/flush-callbacks");
  await load.finish();
  assert.deepEqual([...new Set(callbacks.taken)], [...Array(CALLBACKS + 1).keys()]);
});
