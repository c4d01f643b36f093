// Events that are not JSON: how they come in, and how they are kept and shown.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { assertProblem, startDaemon } from "../support/daemon.js";
import { BINARY, output } from "../support/program.js";
import { scenario } from "../support/scenario.js";

const CSV = '\ufeffsku;"Müller"\r\n\0\n';
const EDIFACT = "application/edifact; charset=iso-8859-1";
const EVERY_BYTE = Buffer.from([...Array(256).keys()]);

const postRaw = (daemon, type, bytes, headers) =>
  daemon.call("POST", `/v1/events/raw?type=t&content_type=${type}`, bytes, {
    headers: { ...daemon.authorization, ...headers },
  });

async function stored(daemon, { id }) {
  const { content_type, data } = await daemon.get(`/v1/events/${id}`);
  return [content_type, data];
}

scenario("a document keeps its text and its type on every route, and through a kill", async (world) => {
  const first = await startDaemon(world, { args: ["--fallback-charset", "windows-1252"] });
  const wrapped = { type: "t", content_type: "text/csv", data: CSV };
  const answers = [
    await postRaw(first, "text/csv", Buffer.from(CSV), { "Content-Type": "text/plain; charset=utf-16" }),
    await postRaw(first, EDIFACT, gzipSync(EVERY_BYTE), { "Content-Encoding": "gzip" }),
    await postRaw(first, "application/soap+xml;charset=utf-16", Buffer.from("\ufeff<ü/>", "utf16le")),
    await postRaw(first, "application/json", '{"total": 1}'),
    await first.offer(wrapped),
  ];
  const { events } = (await first.offer([{ type: "t", data: "text" }, wrapped])).json;
  assertProblem(await postRaw(first, "text/csv", EVERY_BYTE), 400, "invalid_encoding", { field: "content_type" });
  await first.endWith("SIGKILL");

  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  const receipts = [...answers.map(({ json }) => json), ...events];
  const expected = [
    ["text/csv", CSV],
    [EDIFACT, EVERY_BYTE.toString("latin1")],
    ["application/soap+xml;charset=utf-16", "<ü/>"],
    [undefined, { total: 1 }],
    ["text/csv", CSV],
    [undefined, "text"],
    ["text/csv", CSV],
  ];
  assert.deepEqual(await Promise.all(receipts.map((receipt) => stored(daemon, receipt))), expected);
  assert.deepEqual(
    (await daemon.get("/v1/events")).items.map(({ content_type }) => content_type).reverse(),
    expected.map(([type]) => type),
  );
});

scenario("a document is refused, repeated and erased like any data", async (world) => {
  const daemon = await startDaemon(world, { args: ["--max-body-bytes", "1000"] });
  const event = { type: "t", idempotency_key: "k", content_type: "text/csv", data: "a;b" };
  assertProblem(await daemon.offer([event, { ...event, data: {} }]), 422, "invalid_value", { field: "data", index: 1 });
  const bomb = gzipSync("x".repeat(1001));
  assertProblem(await postRaw(daemon, "text/csv", bomb, { "Content-Encoding": "gzip" }), 413, "body_too_large");

  const receipt = await daemon.submit(event);
  assert.equal((await postRaw(daemon, "text/csv", "a;b", { "Idempotency-Key": "k" })).json.id, receipt.id);
  assertProblem(await daemon.offer({ ...event, content_type: null }), 409, "idempotency_conflict", {
    detail: /`content_type` differs/,
  });
  await daemon.expect(204, "DELETE", `/v1/events/${receipt.id}/data`);
  assert.deepEqual(await stored(daemon, receipt), ["text/csv", null]);
});

scenario("the command line sends a file as a document, and shows it as text", async (world) => {
  const daemon = await startDaemon(world);
  const cli = (...words) =>
    output(world, [BINARY, ...words, "--url", daemon.admin], { env: { HOOKSPOOL_ADMIN_TOKEN: daemon.token } });
  const file = join(world.folder(), "order.edi");
  writeFileSync(file, "UNB+Müller'\r\n\x1bUNZ'\r\n", "latin1");
  const { id } = JSON.parse(await cli("send", "t", "--file", file, "--content-type", EDIFACT, "--json"));
  assert.match(await cli("show", id), /^content_type +application\/edifact.*\ndata +UNB\+Müller'\n +\\u001bUNZ'\n\n/m);
});
