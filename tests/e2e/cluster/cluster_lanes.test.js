// What a lane keeps when it moves to another node, and the notices that every node could raise.
import assert from "node:assert/strict";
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
