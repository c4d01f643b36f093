// What receivers really answer. The status line decides, and nothing after it changes that.
import assert from "node:assert/strict";
import { startDaemon } from "../support/daemon.js";
import { startRawReceiver, startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

async function attemptWith(daemon, act, fields) {
  return daemon.attemptAt((await startRawReceiver(daemon.world, act)).url, fields);
}

function drip(socket, start) {
  socket.write(start);
  const timer = setInterval(() => socket.write("x"), 20);
  socket.on("close", () => clearInterval(timer));
}

scenario("untidy replies count by their status", async (world) => {
  const daemon = await startDaemon(world);
  for (const [reply, status, body] of [
    ["HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok", 200, "ok"],
    ["HTTP/1.0 200 OK\r\n\r\nuntil the end", 200, "until the end"],
    ["HTTP/1.1 201 Created\r\nTransfer-Encoding: chunked\r\n\r\n1\r\no\r\n1\r\nk\r\n0\r\n\r\n", 201, "ok"],
    ["HTTP/1.1 200 OK\r\nContent-Length: 99999999999\r\n\r\nshort", 200, "short"],
    ["HTTP/1.1 200 OK\nContent-Length: 0\n\n", 200, ""],
    ["HTTP/1.1 204\r\n\r\n", 204, ""],
    ["HTTP/1.1 200 OK\r\nOdd Header: 1\r\n\r\n", 200, ""],
    ["HTTP/1.1 500 Oops\r\n\r\na\x00\xffb", 500, "a\ufffd\ufffdb"],
    [`HTTP/1.1 200 OK\r\n\r\n${"x".repeat(1e6)}`, 200, "x".repeat(4096)],
  ]) {
    const attempt = await attemptWith(daemon, (socket) => socket.end(reply, "latin1"));
    assert.deepEqual([attempt.status, attempt.error, attempt.response_body], [status, null, body], reply.slice(0, 60));
  }
});

scenario("no status is never taken for a 200", async (world) => {
  const daemon = await startDaemon(world);
  for (const reply of ["", "SSH-2.0-OpenSSH_9.2\r\n", "HTTP/1.1 20", "HTTP/1.1 100 Continue\r\n\r\n"]) {
    const attempt = await attemptWith(daemon, (socket) => socket.end(reply));
    assert.deepEqual([attempt.status, attempt.error], [null, "protocol"], reply);
  }
});

scenario("one deadline covers silence and dripping headers", async (world) => {
  const daemon = await startDaemon(world);
  for (const act of [() => {}, (socket) => drip(socket, "HTTP/1.1 200 OK\r\nSlow: ")]) {
    const attempt = await attemptWith(daemon, act, { timeout: "200ms" });
    assert.deepEqual([attempt.status, attempt.error], [null, "timeout"]);
    assert.ok(attempt.duration_ms >= 200);
  }
});

scenario("a body that never ends is a success, and its socket is closed", async (world) => {
  const receiver = await startRawReceiver(world, (socket) => drip(socket, "HTTP/1.1 200 OK\r\n\r\n"));
  const daemon = await startDaemon(world);
  assert.equal((await daemon.attemptAt(receiver.url, { timeout: "10m" })).status, 200);
  await until(() => receiver.connections[0].destroyed);
});

scenario("an answer that comes while the body is still going out is recorded", async (world) => {
  const daemon = await startDaemon(world);
  const attempt = await attemptWith(
    daemon,
    (socket) => socket.pause().write("HTTP/1.1 413 Too Large\r\nContent-Length: 0\r\n\r\n"),
    { event: { type: "proof.uploaded", data: "x".repeat(8e6) } },
  );
  assert.equal(attempt.status, 413);
});

scenario("a redirect is named and not followed", async (world) => {
  const elsewhere = await startReceiver(world);
  const daemon = await startDaemon(world);
  const attempt = await attemptWith(daemon, (socket) =>
    socket.end(`HTTP/1.1 307 Moved\r\nLocation: ${elsewhere.url}\r\n\r\n`),
  );
  assert.equal(attempt.status, 307);
  assert.ok(attempt.detail.includes(elsewhere.url), attempt.detail);
  assert.equal(elsewhere.connections.length, 0);
});

scenario("an idle connection that is closed as it is reused costs no attempt", async (world) => {
  const used = new Set();
  const receiver = await startReceiver(world, {
    answer: ({ socket }) => (used.has(socket) ? void socket.destroy() : used.add(socket) && 200),
  });
  const daemon = await startDaemon(world);
  await daemon.attemptAt(receiver.url);

  const attempt = await daemon.attemptAt(receiver.url);
  assert.deepEqual([attempt.number, attempt.status], [1, 200]);
  assert.deepEqual([receiver.requests.length, receiver.connections.length], [3, 2]);
});
