// Clients that are slow, idle, huge or many get deadlines and refusals, within a memory cap.
import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { assertProblem, startDaemon } from "../support/daemon.js";
import { peakBytes, sanitizerOf } from "../support/memory.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";
import { connect, head, submission } from "../support/wire.js";

const MIB = 1024 * 1024;
const eventOf = (size) => Buffer.from(`{"type":"t","data":"${"x".repeat(size - 22)}"}`);
const many = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));

/** A sanitizer's own bookkeeping is many times the daemon's memory, so that is not measured. */
function assertWithinCap(daemon) {
  if (sanitizerOf(daemon.pid)) return;
  const peak = peakBytes(daemon.pid);
  console.log(`peak memory: ${Math.round(peak / 1e6)} MB`);
  assert.ok(peak < 256e6, `${peak} bytes`);
}

async function post(daemon, body, ...lines) {
  const client = await connect(daemon.world, daemon.intake);
  client.socket.write(head(daemon, `Content-Length: ${body.length}`, ...lines));
  return client.ask(body);
}

scenario("10,000 idle connections and unfinished heads keep no producer out", async (world) => {
  const daemon = await startDaemon(world);
  const unfinished = `POST /v1/events HTTP/1.1\r\nX-Filler: ${"x".repeat(30_000)}`;
  const clients = [];
  while (clients.length < 10_000) {
    clients.push(
      ...(await many(500, async (index) => {
        const client = await connect(world, daemon.intake);
        if (index % 2 === 0) client.socket.write(unfinished.slice(0, index % 4 === 0 ? undefined : 3000));
        return client;
      })),
    );
  }
  await daemon.submit();
  await clients[1].closed();
  assert.equal((await clients.at(-1).ask(submission(daemon))).status, 202);
  assertWithinCap(daemon);
});

scenario("many bodies of 8 MiB at once are stored or refused, while receivers hang", async (world) => {
  const [daemon, receiver] = await Promise.all([startDaemon(world), startReceiver(world, { answer() {} })]);
  await many(4, () => daemon.register({ url: receiver.url }));
  const body = eventOf(8 * MIB);
  const uploads = many(60, () => post(daemon, body));
  await daemon.submit();
  const answers = await uploads;
  const refused = answers.filter(({ status }) => status !== 202);
  for (const answer of refused) assertProblem(answer, 503, "overloaded");
  assert.ok(refused.length < answers.length);
  assert.equal((await daemon.get("/v1/events?type=t&limit=100")).items.length, answers.length - refused.length);
  assertWithinCap(daemon);
});

scenario("stalled uploads hold up no smaller ones, and those behind them are refused", async (world) => {
  const daemon = await startDaemon(world);
  const announce = async () => {
    const client = await connect(world, daemon.intake);
    return { client, answer: await client.ask(head(daemon, `Content-Length: ${8 * MIB}`, "Expect: 100-continue")) };
  };
  const stalled = await many(4, announce);
  assert.deepEqual(
    stalled.map(({ answer }) => answer.status),
    [100, 100, 100, 100],
  );
  assert.equal((await post(daemon, eventOf(MIB))).status, 202);

  const chunked = await connect(world, daemon.intake);
  const chunk = `${head(daemon, "Transfer-Encoding: chunked")}${(2 * MIB).toString(16)}\r\n${eventOf(2 * MIB)}\r\n0\r\n\r\n`;
  for (const answer of await Promise.all([chunked.ask(chunk), announce().then(({ answer }) => answer)])) {
    assertProblem(answer, 503, "overloaded");
    assert.equal(answer.headers.get("retry-after"), "1");
  }
  stalled[0].client.socket.destroy();
  assert.equal((await post(daemon, eventOf(8 * MIB))).status, 202);
});

scenario("a head or a body that trickles gets a deadline", async (world) => {
  const daemon = await startDaemon(world, { args: ["--read-timeout", "1s"] });
  const starts = ["POST /v1/events HTTP/1.1\r\nX-Slow: ", head(daemon, "Content-Length: 100000")];
  await many(2, async (index) => {
    const client = await connect(world, daemon.intake);
    client.socket.write(starts[index]);
    const drip = setInterval(() => client.socket.write("x"), 50);
    world.atEnd(() => clearInterval(drip));
    assertProblem(await client.ask(), 408, "request_timeout");
  });
});

scenario("clients that do not read their large replies cannot fill the memory", async (world) => {
  const daemon = await startDaemon(world);
  const { id } = (await post(daemon, eventOf(8 * MIB))).json;
  const request = `GET /v1/events/${id} HTTP/1.1\r\nHost: test\r\nX-API-Key: ${daemon.token}\r\n\r\n`;
  const clients = await many(50, async () => {
    const { socket } = await connect(world, daemon.intake);
    socket.pause().write(request);
    return socket;
  });
  await until(async () => (await daemon.call("GET", `/v1/events/${id}`)).status === 503);
  await daemon.submit();
  assertWithinCap(daemon);
  for (const socket of clients) socket.destroy();
  await until(async () => (await daemon.call("GET", `/v1/events/${id}`)).status === 200);
});

scenario("deep nesting and compressed bombs are refused", async (world) => {
  const daemon = await startDaemon(world);
  const deep = Buffer.from(`{"type":"t","data":${"[".repeat(4 * MIB)}`);
  assertProblem(await post(daemon, deep), 400, "json_too_deep");
  // A gigabyte, as many members of one stream.
  const bomb = Buffer.concat(Array(64).fill(gzipSync(Buffer.alloc(16 * MIB, " "))));
  for (const answer of await many(30, () => post(daemon, bomb, "Content-Encoding: gzip")))
    assertProblem(answer, 413, "body_too_large");
  // These are small on the wire, and within the limit once inflated.
  const packed = gzipSync(eventOf(8 * MIB));
  for (const answer of await many(60, () => post(daemon, packed, "Content-Encoding: gzip"))) {
    if (answer.status !== 202) assertProblem(answer, 503, "overloaded");
  }
  assertWithinCap(daemon);
});

scenario("a request is authenticated before its body is read, and again after", async (world) => {
  const daemon = await startDaemon(world);
  const stranger = await connect(world, daemon.intake);
  assertProblem(await stranger.ask(head({ token: "wrong" }, `Content-Length: ${8 * MIB}`)), 401, "unauthorized");

  const key = await daemon.expect(201, "POST", "/v1/keys", { role: "submit" });
  const client = await connect(world, daemon.intake);
  assert.equal((await client.ask(head(key, "Content-Length: 100", "Expect: 100-continue"))).status, 100);
  await daemon.expect(204, "DELETE", `/v1/keys/${key.id}`);
  assertProblem(await client.ask(eventOf(100)), 401, "unauthorized");
});
