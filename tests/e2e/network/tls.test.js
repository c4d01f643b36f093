import assert from "node:assert/strict";
import http from "node:http";
import net from "node:net";
import { TLSSocket, createSecureContext } from "node:tls";
import { makeAuthority } from "../support/authority.js";
import { startDaemon } from "../support/daemon.js";
import { listen, startRawReceiver, startReceiver } from "../support/receiver.js";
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

/** A receiver on bare OpenSSL defaults: it wants a client certificate, and has no session id context. */
async function startWithoutSessionContext(world, options) {
  const secureContext = createSecureContext(options);
  const web = http.createServer((request, response) => response.writeHead(200, { Connection: "close" }).end());
  const server = net.createServer((socket) => {
    const secured = new TLSSocket(socket, { isServer: true, secureContext, requestCert: true });
    secured.on("error", () => socket.destroy()).on("secure", () => web.emit("connection", secured));
  });
  return listen(world, server, "https");
}

/** Stands before `receiver`, and leaves to `refuse` each connection that offers a session, by its longer hello. */
async function startSessionFilter(world, receiver, refuse) {
  let usualSize;
  const server = net.createServer((socket) =>
    socket.once("data", (hello) => {
      usualSize ??= hello.length;
      if (hello.length > usualSize) return refuse(socket);
      const onward = net.connect(receiver.port, "127.0.0.1").on("error", () => {});
      onward.write(hello);
      socket.pipe(onward).pipe(socket);
    }),
  );
  return listen(world, server, "https");
}

for (const maxVersion of ["TLSv1.2", "TLSv1.3"]) {
  scenario(`${maxVersion}: a refused session costs no attempt, and is not offered again`, async (world) => {
    const { authority, daemon } = await startTrusting(world);
    const options = { ...(await authority.issue("IP:127.0.0.1")), ca: authority.pem, maxVersion };
    const tls = await authority.issue("DNS:erp");
    const thank = ({ response }) => void response.writeHead(200, { Connection: "close" }).end();
    const willing = await startReceiver(world, { tls: options, answer: thank });
    const receivers = {
      alert: await startWithoutSessionContext(world, options),
      close: await startSessionFilter(world, willing, (socket) => socket.end()),
      reset: await startSessionFilter(world, willing, (socket) => socket.resetAndDestroy()),
      silence: await startSessionFilter(world, willing, () => {}),
      "close after the handshake": await startReceiver(world, {
        tls: options,
        answer: (request) => (request.socket.isSessionReused() ? void request.socket.destroy() : thank(request)),
      }),
    };
    for (const [refusal, { url, connections }] of Object.entries(receivers)) {
      for (let i = 0; i < 3; i++) {
        const attempt = await daemon.attemptAt(url, { tls, timeout: refusal === "silence" ? "4s" : "20s" });
        assert.equal(attempt.status, 200, `${refusal}: ${attempt.detail}`);
      }
      assert.equal(connections.length, 4, refusal);
    }
  });
}
