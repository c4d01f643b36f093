// A request as its producer really sends it gives the same event as a clean one.
import assert from "node:assert/strict";
import { deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { scenario } from "../support/scenario.js";

const DATA = '{"name": "Müller", "total": 19.90}';
const EVENT = `{"type": "t", "data": ${DATA}}`;

function post(daemon, body, headers = {}, path = "/v1/events") {
  return daemon.call("POST", path, body, { headers: { ...daemon.authorization, ...headers }, at: daemon.intake });
}

/** The event that a submission became, with its data as text. */
async function stored(daemon, ...submission) {
  const answer = await post(daemon, ...submission);
  assert.equal(answer.status, 202, answer.text);
  const { json, text } = await daemon.call("GET", `/v1/events/${(answer.json.events?.at(-1) ?? answer.json).id}`);
  return { ...json, data: /"data":([^]*)}\n$/.exec(text)[1] };
}

scenario("a compressed body is inflated, and the limit is on what it inflates to", async (world) => {
  const daemon = await startDaemon(world, { args: ["--max-body-bytes", "64KiB"] });
  const gzip = { "Content-Encoding": "gzip" };
  for (const [coding, body] of [
    ["gzip", gzipSync(EVENT)],
    ["X-GZIP", gzipSync(Buffer.from(EVENT, "utf16le"))],
    ["gzip", Buffer.concat([gzipSync(EVENT.slice(0, 9)), gzipSync(EVENT.slice(9))])],
    ["deflate", deflateSync(EVENT)],
    ["deflate", deflateRawSync(EVENT)],
    ["gzip", gzipSync(EVENT.padEnd(65_535))],
  ]) {
    assert.equal((await stored(daemon, body, { "Content-Encoding": coding })).data, DATA);
  }
  assert.equal(
    (await stored(daemon, gzipSync(`${EVENT}\n`.repeat(3) + " ".repeat(1e5)), gzip, "/v1/events/batch")).data,
    DATA,
  );

  assertProblem(await post(daemon, gzipSync(EVENT.padEnd(65_536)), gzip), 413, "body_too_large", {
    detail: /inflated/,
  });
  for (const body of [EVENT, "", gzipSync(EVENT).subarray(0, -4), Buffer.concat([gzipSync(EVENT), Buffer.from("x")])]) {
    assertProblem(await post(daemon, body, gzip), 400, "invalid_encoding", { detail: /inflated/ });
  }
  assertProblem(await post(daemon, gzipSync(EVENT)), 400, "invalid_json", { detail: /Content-Encoding: gzip/ });
  assertProblem(await post(daemon, EVENT, { "Content-Encoding": "br" }), 400, "unsupported_encoding");
});

scenario("an undeclared charset is refused, unless a setting names one", async (world) => {
  const legacy = Buffer.from(EVENT, "latin1");
  assertProblem(await post(await startDaemon(world), legacy), 400, "invalid_encoding", {
    detail: /offset 33.*fallback_charset/,
  });

  const daemon = await startDaemon(world, { args: ["--fallback-charset", "windows-1252"] });
  for (const body of [legacy, EVENT, `\ufeff${EVENT}`, Buffer.from(EVENT, "utf16le")]) {
    assert.equal((await stored(daemon, Buffer.from(body))).data, DATA);
  }
  assert.match((await stored(daemon, legacy, { "Content-Type": "text/plain; charset=windows-1251" })).data, /Mьller/);
  assertProblem(
    await post(daemon, legacy, { "Content-Type": "application/json; charset=utf-8" }),
    400,
    "invalid_encoding",
  );
});

scenario("a time is read in each form, and one with no zone needs the setting", async (world) => {
  const local = "2026-05-11T12:23:45";
  const strict = await startDaemon(world);
  assertProblem(await post(strict, { ...ORDER, deliver_at: local }), 422, "invalid_value", {
    field: "deliver_at",
    detail: /no time zone.*time_zone/,
  });

  const daemon = await startDaemon(world, { args: ["--time-zone", "Europe/Berlin"] });
  for (const [given, instant = "2026-05-11T10:23:45Z"] of [
    [local],
    ["2026-05-11 10:23:45Z"],
    ["/Date(1778495025000)/"],
    [1778495025],
    ["2026-05-11T12:23:45.1234567+02:00", "2026-05-11T10:23:45.123456Z"],
    ["2026-01-11 11:23:45.5", "2026-01-11T10:23:45.500Z"],
  ]) {
    const { occurred_at, deliver_at } = await stored(daemon, { ...ORDER, occurred_at: given, DeliverAt: given });
    assert.deepEqual([occurred_at, deliver_at], [instant, instant]);
  }
  for (const [occurred_at, detail] of [
    ["2026-03-29T02:30:00", /skip/],
    ["2026-10-25T02:30:00", /repeat/],
  ]) {
    assertProblem(await post(daemon, { ...ORDER, occurred_at }), 422, "invalid_value", { detail });
  }
});

scenario("an untidy envelope is read, and an ambiguous one is refused with its cause", async (world) => {
  const daemon = await startDaemon(world);
  const event = await stored(
    daemon,
    `{"TYPE": "t", "DATA": {"A": 1}, "idempotencyKey": 4711, "reference": 47.10, "tenant": "", "ordering_key": null}`,
    { "Content-Type": "application/x-www-form-urlencoded" },
  );
  assert.deepEqual(event, {
    ...event,
    data: '{"A": 1}',
    idempotency_key: "4711",
    reference: "47.10",
    tenant: "default",
    ordering_key: null,
  });
  assert.equal((await stored(daemon, { ...ORDER, OrderingKey: "4711   " })).ordering_key, "4711");
  assert.equal((await stored(daemon, `\ufeff${EVENT}\r\n\r\n${EVENT}`, {}, "/v1/events/batch")).data, DATA);

  for (const [body, status, detail] of [
    ['{"type": "a", "TYPE": "b", "data": 1}', 422, /`type` is given twice/],
    ['{"type": "t",\n "data": "a\nb"}', 400, /line 2, column 12.*raw line break/],
    ['{"type": "t", "data": [1,]}', 400, /trailing comma/],
    ['{"type": "t", "data": {"total": 19,90}}', 400, /decimal comma/],
    [`${EVENT},${EVENT}`, 400, /more follows/],
    [`[${EVENT}]`, 422, /\/v1\/events\/batch/],
    ['{"type": "x\\r\\nEvil: 1", "data": 1}', 422, /line break/],
  ]) {
    const answer = await post(daemon, body);
    assertProblem(answer, status, answer.json.code, { detail });
  }
  assert.equal((await daemon.get("/v1/events")).items.length, 4);
});

scenario("a CloudEvent is taken structured, batched or in headers, once for each source and id", async (world) => {
  const daemon = await startDaemon(world);
  const attributes = {
    specversion: "1.0",
    source: "/erp",
    type: "order.paid",
    subject: "ERP 1",
    time: "2026-05-11T10:23:45Z",
    traceparent: "00-1",
  };
  const structured = { "Content-Type": "application/cloudevents+json; charset=utf-8" };
  const envelope = (id, more = `"data": ${DATA}`) => `${JSON.stringify({ ...attributes, id }).slice(0, -1)}, ${more}}`;
  const inHeaders = (id) =>
    Object.fromEntries(Object.entries({ ...attributes, id }).map(([name, value]) => [`Ce-${name}`, encodeURI(value)]));

  for (const [id, ...submission] of [
    [1, envelope(1), structured],
    [2, envelope(2, `"data_base64": "${Buffer.from(DATA).toString("base64")}"`), structured],
    [3, `[${envelope(3)}]`, { "Content-Type": "application/cloudevents-batch+json" }, "/v1/events/batch"],
    [4, DATA, inHeaders(4)],
  ]) {
    const event = await stored(daemon, ...submission);
    assert.deepEqual(event, {
      ...event,
      type: "order.paid",
      reference: "ERP 1",
      occurred_at: attributes.time,
      idempotency_key: `/erp ${id}`,
      data: DATA,
    });
  }
  assert.equal((await post(daemon, DATA, inHeaders(1))).json.duplicate, true);
  assert.equal((await stored(daemon, envelope(1).replace("/erp", "/shop"), structured)).data, DATA);
  const bare = await stored(daemon, envelope("x".repeat(300), '"orderingkey": "k"'), structured);
  assert.deepEqual([bare.data, bare.ordering_key], ["null", "k"]);

  for (const [field, body] of [
    ["id", envelope(null)],
    ["specversion", envelope(5).replace("1.0", "0.3")],
    ["data_base64", envelope(5, '"data_base64": "AAEC"')],
  ]) {
    const answer = await post(daemon, body, structured);
    assertProblem(answer, 422, answer.json.code, { field });
  }
  assertProblem(await post(daemon, envelope(5)), 422, "unknown_field", { detail: /application\/cloudevents\+json/ });
});
