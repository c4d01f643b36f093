import assert from "node:assert/strict";
import { makeAuthority } from "../support/authority.js";
import { startDaemon } from "../support/daemon.js";
import { startRawReceiver, startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

async function startTrusting(world) {
  const authority = await makeAuthority(world);
  const names = { "shop.test": ["127.0.0.1"] };
  return { authority, daemon: await startDaemon(world, { args: ["--ca-file", authority.file], names }) };
}

scenario("a name is sent as SNI, and an address is not", async (world) => {
  const { authority, daemon } = await startTrusting(world);
  const receiver = await startReceiver(world, { tls: await authority.issue("DNS:shop.test,IP:127.0.0.1") });
  for (const host of ["shop.test", "127.0.0.1"]) {
    assert.equal((await daemon.attemptAt(`https://${host}:${receiver.port}/`)).status, 200);
  }
  assert.deepEqual(
    receiver.requests.map(({ socket }) => socket.servername),
    ["shop.test", false],
  );
});

scenario("a bad certificate gets no request, and the attempt says what is wrong with it", async (world) => {
  const { authority, daemon } = await startTrusting(world);
  const stranger = await makeAuthority(world);
  for (const [host, tls, cause] of [
    ["shop.test", await authority.issue("DNS:other.test"), /another name/],
    ["127.0.0.1", await authority.issue("DNS:shop.test"), /another name/],
    ["shop.test", await authority.issue("DNS:shop.test", { days: -1 }), /expired/],
    ["shop.test", await stranger.issue("DNS:shop.test"), /unknown CA.*--ca-file/],
  ]) {
    const receiver = await startReceiver(world, { tls });
    const attempt = await daemon.attemptAt(`https://${host}:${receiver.port}/`);
    assert.equal(attempt.error, "tls");
    assert.match(attempt.detail, cause);
    assert.equal(receiver.requests.length, 0);
  }
});

scenario("a port that speaks plain HTTP, or nothing, ends the handshake", async (world) => {
  const daemon = await startDaemon(world);
  const plain = await startReceiver(world);
  assert.match((await daemon.attemptAt(`https://127.0.0.1:${plain.port}/`)).detail, /serves HTTPS/);

  const silent = await startRawReceiver(world, () => {});
  const attempt = await daemon.attemptAt(`https://127.0.0.1:${silent.port}/`, { timeout: "200ms" });
  assert.equal(attempt.error, "timeout");
});

scenario("one connection serves delivery after delivery", async (world) => {
  const { authority, daemon } = await startTrusting(world);
  const receiver = await startReceiver(world, { tls: await authority.issue("IP:127.0.0.1") });
  for (let i = 0; i < 3; i++) assert.equal((await daemon.attemptAt(receiver.url)).status, 200);
  assert.equal(receiver.connections.length, 1);
});

for (const maxVersion of ["TLSv1.2", "TLSv1.3"]) {
  scenario(`${maxVersion}: an abrupt close is no failure, and the session is resumed`, async (world) => {
    const { authority, daemon } = await startTrusting(world);
    const resumed = [];
    const receiver = await startReceiver(world, {
      tls: { ...(await authority.issue("IP:127.0.0.1")), maxVersion },
      answer({ socket }) {
        resumed.push(socket.isSessionReused());
        socket.write("HTTP/1.1 200 OK\r\nConnection: close\r\n\r\nthanks", () => socket.destroy());
      },
    });
    for (let i = 0; i < 3; i++) assert.equal((await daemon.attemptAt(receiver.url)).status, 200);
    assert.deepEqual(resumed, [false, true, true]);
  });
}
