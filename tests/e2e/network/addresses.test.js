// From a URL's host to a connection: DNS and the egress guard. Every address here is loopback. The
// guard's verdicts on all others are tested in tests/net, with no socket.
import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

scenario("without --allow-net, loopback sees no connection, by address or by name", async (world) => {
  const receiver = await startReceiver(world);
  const daemon = await startDaemon(world, { allowNet: "", names: { "shop.test": ["127.0.0.1"] } });

  for (const host of ["127.0.0.1", "[::ffff:127.0.0.1]"]) {
    const answer = await daemon.call("POST", "/v1/endpoints", { url: `http://${host}:${receiver.port}/` });
    assertProblem(answer, 422, "destination_refused", { field: "url", detail: /--allow-net/ });
  }
  for (const origin of ["http://localhost", "https://shop.test"]) {
    const attempt = await daemon.attemptAt(`${origin}:${receiver.port}/`);
    assert.equal(attempt.error, "blocked");
    assert.match(attempt.detail, /--allow-net 127\.0\.0\.1/);
  }
  assert.equal(receiver.connections.length, 0);
});

scenario("an endpoint from before is refused once its network is no longer allowed", async (world) => {
  const receiver = await startReceiver(world);
  const before = await startDaemon(world);
  await before.register({ url: receiver.url });
  await before.stop();

  const daemon = await startDaemon(world, { dataDir: before.dataDir, allowNet: "" });
  const delivery = await daemon.attempted((await daemon.submit()).deliveries[0]);
  assert.deepEqual([delivery.state, delivery.attempts[0].error], ["pending", "blocked"]);
  assert.equal(receiver.connections.length, 0);
});

scenario("registration asks for no name, and many deliveries ask once", async (world) => {
  const receiver = await startReceiver(world);
  const names = { "xn--bcher-kva.test": ["127.0.0.1"] };
  const daemon = await startDaemon(world, { args: ["--allow-http"], names });
  await daemon.register({ url: `http://Bücher.test:${receiver.port}/` });
  assert.deepEqual([daemon.nameServer.asked, receiver.connections], [[], []]);

  await daemon.expect(202, "POST", "/v1/events/batch", Array(20).fill(ORDER));
  const [request] = await receiver.received(20);
  assert.equal(request.headers.host, `xn--bcher-kva.test:${receiver.port}`);
  // The machine's search domains may add questions for longer names.
  assert.equal(daemon.nameServer.asked.filter((name) => name in names).length, 1);
});

scenario("a dead address gives way to the next, and alone is a `connect` error", async (world) => {
  // The receiver has its port on 127.0.0.1, so no other server has it on all addresses.
  const receiver = await startReceiver(world);
  const names = { "shop.test": ["127.0.0.2", "127.0.0.1"] };
  const daemon = await startDaemon(world, { args: ["--allow-http"], names });
  assert.equal((await daemon.attemptAt(`http://shop.test:${receiver.port}/`)).status, 200);
  assert.equal((await daemon.attemptAt(`http://127.0.0.2:${receiver.port}/`)).error, "connect");
});

scenario("an unknown name is a `dns` error, and a silent name server a `timeout`", async (world) => {
  const daemon = await startDaemon(world, { names: { "silent.test": null } });
  assert.equal((await daemon.attemptAt("https://unknown.test/")).error, "dns");

  const attempt = await daemon.attemptAt("https://silent.test/", { timeout: "200ms" });
  assert.equal(attempt.error, "timeout");
  assert.match(attempt.detail, /looking up silent\.test/);
});

scenario("a look-up that hangs holds up no other", async (world) => {
  const receiver = await startReceiver(world);
  const names = { "silent.test": null, "shop.test": ["127.0.0.1"] };
  const daemon = await startDaemon(world, { args: ["--allow-http"], names });
  await daemon.register({ url: "https://silent.test/", events: ["stuck"] });
  const [stuck] = (await daemon.submit({ type: "stuck", data: 1 })).deliveries;
  await until(() => daemon.nameServer.asked.includes("silent.test"));

  assert.equal((await daemon.attemptAt(`http://shop.test:${receiver.port}/`)).status, 200);
  assert.equal((await daemon.get(`/v1/deliveries/${stuck}`)).attempt_count, 0);
});
