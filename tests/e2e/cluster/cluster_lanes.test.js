// What a lane keeps when it moves to another node, what another node can do to it, and the notices that every node
// could raise.
import assert from "node:assert/strict";
import { setTimeout as pause } from "node:timers/promises";
import { makeAuthority } from "../support/authority.js";
import { startCluster } from "../support/cluster.js";
import { ORDER } from "../support/daemon.js";
import { askToWait, gauge, laneIn, startChat } from "../support/lanes.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

scenario("a lane that moves keeps its Retry-After, and a flush on any node ends it", async (world) => {
  const cluster = await startCluster(world, 2);
  const busy = await startReceiver(world, { answer: askToWait });
  const endpoint = await cluster.register({ url: busy.url });
  await cluster.nodes[0].attempted((await cluster.nodes[0].submit()).deliveries[0]);
  await cluster.nodes[0].expect(202, "POST", "/v1/events/batch", Array(10).fill(ORDER));

  await cluster.drop(await cluster.ownerOf(endpoint)).stop();
  await cluster.balanced();
  await laneIn(cluster.nodes[0], "held");
  assert.equal(busy.requests.length, 1);

  await cluster.join();
  await cluster.balanced();
  await cluster.otherThan(await cluster.ownerOf(endpoint)).expect(200, "POST", `/v1/endpoints/${endpoint.id}/flush`);
  await busy.received(2);
});

scenario("two nodes announce a disabled endpoint and a certificate once, and both count them", async (world) => {
  const cluster = await startCluster(world, 2);
  const [first] = cluster.nodes;
  const chat = await startChat(world, first, "hookspool.*");
  const tls = await (await makeAuthority(world)).issue("DNS:erp.test");
  await first.register({ url: "https://127.0.0.1:1/hook", events: ["none"], tls });
  await first.register({ url: (await startReceiver(world, { answer: () => 410 })).url });
  await first.submit();
  await chat.heard(3);
  for (const node of cluster.nodes) {
    assert.equal(await gauge(node, "auto_disabled_endpoints"), 1);
    await until(async () => (await gauge(node, "expiring_certificates")) === 1);
  }
  assert.deepEqual((await first.get("/v1/events")).items.map(({ type }) => type).sort(), [
    "hookspool.certificate.expiring",
    "hookspool.delivery.failed",
    "hookspool.endpoint.disabled",
    ORDER.type,
  ]);
});

scenario("an erasure at one node reaches the deliveries that another holds in memory", async (world) => {
  const cluster = await startCluster(world, 2);
  const receiver = await startReceiver(world, { answer: () => (receiver.requests.length > 1 ? 200 : undefined) });
  const endpoint = await cluster.register({ url: receiver.url, max_concurrency: 1 });
  const sent = await cluster.nodes[0].submit();
  const [hanging] = await receiver.received(1);
  const owner = await cluster.ownerOf(endpoint);
  for (const reference of ["ERP-12345", "ERP-12345", "stays"]) await owner.submit({ ...ORDER, reference });

  const other = cluster.otherThan(owner);
  const { count } = await other.expect(200, "POST", "/v1/erasures", { tenant: "default", reference: "ERP-12345" });
  assert.equal(count, 3);
  // Nothing shows when the owner has heard of the erasure, which takes milliseconds.
  await pause(500);
  hanging.response.end("Dear Ann");
  assert.equal((await other.attempted(sent.deliveries[0])).attempts[0].response_body, "");
  await other.drained();
  assert.equal(receiver.requests.length, 2);
});
