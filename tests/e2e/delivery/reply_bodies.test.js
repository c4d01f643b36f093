// A reply is readable in the delivery log, however the receiver has encoded it.
import assert from "node:assert/strict";
import net from "node:net";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { startDaemon } from "../support/daemon.js";
import { listen, startRawReceiver, startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const SECRET = "hush-~-hush";
const TEXT = `Ungültig: ${SECRET} für 5 €`;

function startSending(world, headers, body, status = 400) {
  return startReceiver(world, { answer: ({ response }) => void response.writeHead(status, headers).end(body) });
}

scenario("a reply is unpacked and converted, and only then are secrets masked", async (world) => {
  const daemon = await startDaemon(world);
  const wide = Buffer.from(TEXT, "utf16le");
  for (const [headers, body] of [
    [{ "Content-Encoding": "gzip" }, gzipSync(TEXT)],
    [{ "Content-Encoding": "deflate" }, deflateSync(TEXT)],
    [{ "Content-Encoding": "deflate" }, deflateRawSync(TEXT)],
    [{ "Content-Encoding": "br" }, brotliCompressSync(TEXT)],
    [{ "Content-Encoding": "br", "Transfer-Encoding": "gzip, chunked" }, gzipSync(brotliCompressSync(TEXT))],
    [{ "Content-Type": "text/plain; charset=UTF-16" }, wide],
    [{ "Content-Type": "text/plain; charset=ISO-8859-1" }, Buffer.from(TEXT.replace("€", "\x80"), "latin1")],
    [{}, gzipSync(Buffer.from(wide).swap16())],
  ]) {
    const { url } = await startSending(world, headers, body);
    const attempt = await daemon.attemptAt(url, { headers: { "X-Key": SECRET } });
    assert.equal(attempt.response_body, "Ungültig: [masked] für 5 €", JSON.stringify(headers));
  }
});

scenario("a small reply that unpacks to a huge one gives its start, or says that it is packed", async (world) => {
  const daemon = await startDaemon(world);
  const huge = Buffer.alloc(20e6, "x");
  const gzip = await startSending(world, { "Content-Encoding": "gzip" }, gzipSync(huge));
  assert.equal((await daemon.attemptAt(gzip.url)).response_body, "x".repeat(4096));
  const brotli = await startSending(
    world,
    { "Content-Encoding": "br" },
    brotliCompressSync(huge, { params: { 1: 4 } }),
  );
  assert.match((await daemon.attemptAt(brotli.url)).response_body, /^\[binary data, sent with the encoding "br"\]$/);
});

scenario("a token is read from a reply that is packed, wide or untidy", async (world) => {
  const daemon = await startDaemon(world);
  const receiver = await startReceiver(world);
  const grant = (token) => JSON.stringify({ access_token: token });
  for (const [token, server] of [
    ["packed", await startSending(world, { "Content-Encoding": "gzip" }, gzipSync(grant("packed")), 200)],
    ["wide", await startSending(world, {}, Buffer.from(`\ufeff${grant("wide")}`, "utf16le"), 200)],
    ["marked", await startSending(world, {}, `\ufeff${grant("marked")}`, 200)],
    ["untidy", await startRawReceiver(world, (socket) => socket.end(`HTTP/1.1 200\n\n${grant("untidy")}`))],
  ]) {
    const oauth2 = { token_url: server.url, client_id: "erp", client_secret: SECRET };
    assert.equal((await daemon.attemptAt(receiver.url, { oauth2 })).status, 200, token);
    assert.equal(receiver.requests.at(-1).headers.authorization, `Bearer ${token}`);
  }
});

scenario("a receiver that says 200 before it reads still gets the whole request", async (world) => {
  const daemon = await startDaemon(world);
  const event = { type: "proof.uploaded", data: "x".repeat(8e6) };
  const success = "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n";
  for (const answer of ["write", "end"]) {
    let received = 0;
    const server = net.createServer({ allowHalfOpen: true }, (socket) => {
      socket.once("data", () => socket[answer](success)).on("data", (bytes) => (received += bytes.length));
    });
    const { url, connections } = await listen(world, server, "http");
    assert.equal((await daemon.attemptAt(url, { event })).detail, "The receiver answered 200.");
    await until(() => received > 8e6 || connections[0].readableEnded || connections[0].destroyed);
    assert.ok(received > 8e6, `${received} bytes`);
  }

  const hasty = await startRawReceiver(world, (socket) => socket.write(success, () => socket.destroy()));
  const attempt = await daemon.attemptAt(hasty.url, { event });
  assert.equal(attempt.detail, "The receiver answered 200. It had not read the whole request.");
});
