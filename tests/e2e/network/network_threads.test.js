// Deliveries whose sockets and TLS are on threads of their own, as on a machine with more cores.
import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { Webhook } from "standardwebhooks";
import { makeAuthority } from "../support/authority.js";
import { ORDER, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

/** How often each network thread has been woken. */
function wakeUps({ pid }) {
  const statuses = readdirSync(`/proc/${pid}/task`).map((id) => readFileSync(`/proc/${pid}/task/${id}/status`, "utf8"));
  return statuses
    .filter((status) => /^Name:\tnetwork$/m.test(status))
    .map((status) => Number(/^voluntary_ctxt_switches:\t(\d+)/m.exec(status)[1]));
}

scenario("light traffic keeps to one connection, and heavy traffic is spread over the threads", async (world) => {
  const authority = await makeAuthority(world);
  const receiver = await startReceiver(world, { tls: await authority.issue("DNS:shop.test") });
  const daemon = await startDaemon(world, {
    args: ["--network-threads", "3", "--ca-file", authority.file],
    names: { "shop.test": ["127.0.0.1"] },
  });
  const { secret } = await daemon.register({ url: `https://shop.test:${receiver.port}/` });
  for (let i = 0; i < 5; i++) await daemon.attempted((await daemon.submit()).deliveries[0]);
  assert.equal(receiver.connections.length, 1);

  const before = wakeUps(daemon);
  await daemon.expect(202, "POST", "/v1/events/batch", Array(1000).fill(ORDER));
  await daemon.drained();
  assert.deepEqual(
    wakeUps(daemon).map((count, index) => count > before[index]),
    [true, true, true],
  );
  assert.equal(new Set(receiver.requests.map(({ id }) => id)).size, 1005);
  assert.equal(receiver.requests.length, 1005);
  for (const { body, headers } of receiver.requests) new Webhook(secret).verify(body, headers);
});

scenario("a stop does not wait for ever on a thread whose receiver hangs", async (world) => {
  const receiver = await startReceiver(world, { answer() {} });
  const daemon = await startDaemon(world, { args: ["--network-threads", "2"] });
  await daemon.register({ url: receiver.url });
  await daemon.submit();
  await receiver.received(1);
  await daemon.stop();
});
