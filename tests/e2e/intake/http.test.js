// HTTP as producers really speak it.
import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { scenario, until } from "../support/scenario.js";
import { connect, head, submission } from "../support/wire.js";

const BODY = JSON.stringify(ORDER);
const LENGTH = `Content-Length: ${BODY.length}`;

const chunk = (text) => `${text.length.toString(16)}\r\n${text}\r\n`;
const askOnce = async (daemon, bytes) => (await connect(daemon.world, daemon.intake)).ask(bytes);

scenario("old and unusual requests are accepted", async (world) => {
  const daemon = await startDaemon(world);
  for (const request of [
    `POST /v1/events HTTP/1.0\r\nx-api-key: ${daemon.token}\r\n${LENGTH.toLowerCase()}\r\n\r\n${BODY}`,
    head(daemon, "Transfer-Encoding: chunked") + [BODY.slice(0, 9), BODY.slice(9), ""].map(chunk).join(""),
    submission(daemon, "Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c"),
    submission(daemon).replace("/v1/events", "http://test/v1/events/"),
  ]) {
    assert.equal((await askOnce(daemon, request)).status, 202, request);
  }
});

scenario("a field after a chunked body is not taken for a header", async (world) => {
  const daemon = await startDaemon(world);
  const request = `${head(daemon, "Transfer-Encoding: chunked")}${chunk(BODY)}0\r\nIdempotency-Key: a\r\n\r\n`;
  assert.equal((await askOnce(daemon, request)).status, 202);
  assert.equal((await askOnce(daemon, request)).status, 202, "It would be a repeat if the key had counted.");
});

scenario("requests sent without waiting are answered in order, on one connection", async (world) => {
  const daemon = await startDaemon(world);
  const wire = await connect(world, daemon.intake);
  const request = submission(daemon);
  const answers = [await wire.ask(`${request}\r\nGET /healthz HTTP/1.1\r\n\r\n${request}`)];
  answers.push(await wire.ask(), await wire.ask());
  assert.deepEqual(
    answers.map((answer) => answer.status),
    [202, 200, 202],
  );
});

scenario("a producer that waits for leave gets it, or the refusal, before its body", async (world) => {
  const daemon = await startDaemon(world);
  const expect = "Expect: 100-continue";
  const wire = await connect(world, daemon.intake);
  assert.equal((await wire.ask(head(daemon, LENGTH, expect))).status, 100);
  assert.equal((await wire.ask(BODY)).status, 202);

  assertProblem(await askOnce(daemon, head({ token: "wrong" }, LENGTH, expect)), 401, "unauthorized");
  assertProblem(await askOnce(daemon, head(daemon, "Content-Length: 9000000", expect)), 413, "body_too_large");
});

scenario("what cannot be read gets a problem, and the daemon goes on", async (world) => {
  const daemon = await startDaemon(world, { args: ["--max-body-bytes", "1KiB"] });
  for (const [request, ...problem] of [
    ["\x16\x03\x01\x02\x00", 400, "malformed_request", { detail: /plain HTTP/ }],
    ["GET /healthz HTTP/1.1\n\n", 400, "malformed_request"],
    [submission(daemon, "Content-Length: 1"), 400, "malformed_request"],
    [head(daemon, LENGTH, "Transfer-Encoding: chunked") + chunk(BODY), 400, "malformed_request"],
    [submission(daemon, "Content-Encoding: br"), 400, "unsupported_encoding"],
    [head(daemon, "Transfer-Encoding: chunked") + chunk(" ".repeat(1025)), 413, "body_too_large"],
    [submission(daemon, "Idempotency-Key: a", "idempotency-key: b"), 422, "duplicate_field"],
    ["GET /v1/events?reference=A B HTTP/1.1\r\n\r\n", 400, "malformed_request", { detail: /%20/ }],
    [head(daemon, `Cookie: ${"x".repeat(33 * 1024)}`), 431, "headers_too_large"],
  ]) {
    assertProblem(await askOnce(daemon, request), ...problem);
  }
  assert.deepEqual((await daemon.get("/v1/events")).items, []);
  assert.equal((await askOnce(daemon, submission(daemon, `Cookie: ${"x".repeat(31 * 1024)}`))).status, 202);
});

scenario("the rest of a body whose length was too short is not read as a request", async (world) => {
  const daemon = await startDaemon(world);
  const wire = await connect(world, daemon.intake);
  const answer = await wire.ask(head(daemon, `Content-Length: ${BODY.length - 2}`) + BODY);
  assertProblem(answer, 400, "invalid_json", { detail: /Content-Length/ });
  assert.equal(await wire.closed(), "");
});

scenario("a request that stalls gets 408, and an idle connection is closed", async (world) => {
  const daemon = await startDaemon(world, { args: ["--read-timeout", "500ms"] });
  const idle = await connect(world, daemon.intake);
  assertProblem(await askOnce(daemon, head(daemon, LENGTH) + "{"), 408, "request_timeout");
  assert.equal(await idle.closed(), "");
});

scenario("an event is kept though its producer hangs up without the answer", async (world) => {
  const daemon = await startDaemon(world);
  const { socket } = await connect(world, daemon.intake);
  socket.write(submission(daemon), () => socket.destroy());
  const event = await until(async () => (await daemon.get("/v1/events")).items[0]);
  assert.equal(event.reference, "ERP-12345");
});
