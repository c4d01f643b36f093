// From a row in the producer's transaction to one event. OUTBOX_ROWS=100000 lengthens the run with kills.
import assert from "node:assert/strict";
import { startDaemon } from "../support/daemon.js";
import { codeBlocks } from "../support/manual.js";
import { peakBytes, sanitizerOf } from "../support/memory.js";
import { PASSWORD, arrivals, insert, outboxReaches, startProducer, storedEvents } from "../support/outbox.js";
import { OutboxLoad } from "../support/outbox_load.js";
import { freshDatabase } from "../support/postgres.js";
import { BINARY, output } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const ROWS = Number(process.env.OUTBOX_ROWS ?? 3000);

async function start(world, { url, args = [], endpoint } = {}) {
  const [producer, receiver] = await Promise.all([startProducer(world, { url }), startReceiver(world)]);
  const daemon = await startDaemon(world, { args: [...producer.args, ...args] });
  await daemon.register({ url: receiver.url, ...endpoint });
  await outboxReaches(daemon, { state: "reading" });
  /** Waits until nothing is left to do. */
  const finished = () => producer.settled().then(() => daemon.drained());
  return { producer, receiver, daemon, finished };
}

scenario("the manual's transaction is sent, and one that rolls back is not", async (world) => {
  const { producer, receiver, daemon, finished } = await start(world);
  await producer.sql(`BEGIN; ${insert({ data: '"rolled back"' })} ROLLBACK;`);
  await producer.sql(codeBlocks("outbox.md", "sql")[0].code);
  await finished();
  assert.deepEqual(arrivals(receiver), [{ order_ref: "ERP-12345", total: 19.9 }]);
  assert.equal((await daemon.get("/v1/events?reference=ERP-12345")).items.length, 1);
  assert.equal(await producer.count(), 0);
});

scenario("a commit wakes the reader, and without the trigger the sweep finds the row", async (world) => {
  const { producer, receiver } = await start(world);
  const waits = [];
  for (let count = 1; count <= 7; count++) {
    await producer.sql(insert({ data: count }));
    const committedAt = performance.now();
    await receiver.received(count);
    waits.push(performance.now() - committedAt);
  }
  // Each row follows the last one's arrival, so with sweeps alone each would wait for most of 2 s.
  assert.ok(Math.min(...waits.slice(1)) < 500, `${waits}`);

  await producer.sql(`DROP TRIGGER hookspool_outbox_notify ON hookspool_outbox; ${insert({ data: 8 })}`);
  await receiver.received(8);
});

scenario("data keeps its bytes, from a literal, text, json or jsonb", async (world) => {
  const { producer, receiver } = await start(world, { endpoint: { profile: "standard-raw" } });
  const data = ' {"z": 19.90,  "a": 123456789012345678901234567890, "z": "Mü\\u00fc\\u0000 😀"}\n';
  const values = ["", "::text", "::json"].map((cast) => `'${data}'${cast}`);
  for (const value of [...values, "jsonb_build_object('total', 19.90)"]) {
    await producer.sql(`INSERT INTO hookspool_outbox (type, data, ordering_key) VALUES ('t', ${value}, 'k')`);
  }
  const bodies = (await receiver.received(4)).map(({ body }) => body);
  assert.deepEqual(bodies, [data, data, data, '{"total": 19.90}']);
});

scenario("the optional columns are a submission's fields, whatever the DateStyle and the zone", async (world) => {
  const url = await freshDatabase(world);
  const producer = await startProducer(world, { url });
  await producer.sql(`ALTER ROLE ${producer.role} SET DateStyle = 'German, DMY';
    ALTER ROLE ${producer.role} SET TimeZone = 'Asia/Kathmandu'`);
  const [daemon, receiver] = await Promise.all([startDaemon(world, { args: producer.args }), startReceiver(world)]);
  await daemon.expect(201, "PUT", "/v1/tenants/acme");

  const fields = { tenant: "acme", idempotency_key: 'a "key"', reference: "ERP-1", ordering_key: "k" };
  const times = { occurred_at: "2024-03-04 07:06:07.123456+02", deliver_at: "2100-01-02 03:04:05+00" };
  const traceparent = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";
  const callback = JSON.stringify({ url: receiver.url, headers: { "X-Shop": "7" } });
  await producer.sql(
    insert({ data: 1, ...fields, ...times, webhook_url: receiver.url }) +
      insert({ data: 2, callback, traceparent, reference: "ERP-2", created_at: "2020-02-03 04:05:06+00" }),
  );
  const [{ headers, body }] = await receiver.received(1);
  assert.deepEqual([headers["x-shop"], headers.traceparent, JSON.parse(body).data], ["7", traceparent, 2]);

  const [second, first] = (await daemon.get("/v1/events")).items;
  assert.equal(second.occurred_at, "2020-02-03T04:05:06Z");
  assert.deepEqual(first, { ...first, ...fields, occurred_at: "2024-03-04T05:06:07.123456Z" });
  const [waiting] = (await daemon.get("/v1/deliveries?reference=ERP-1")).items;
  assert.equal(waiting.next_attempt_at, "2100-01-02T03:04:05Z");
});

scenario("after a restore, a reused number is a new event, and a row that comes back is not", async (world) => {
  const { producer, receiver, daemon, finished } = await start(world);
  await producer.sql(`BEGIN; ${insert({ data: 1 })} CREATE TABLE backup AS TABLE hookspool_outbox; COMMIT;`);
  await finished();

  await producer.sql("DROP TABLE hookspool_outbox");
  await producer.createTable();
  await producer.sql(`INSERT INTO hookspool_outbox TABLE backup; ${insert({ data: 1 })} ${insert({ data: 2 })}`);
  assert.equal(await producer.sql("SELECT string_agg(id::text, ' ' ORDER BY id) FROM hookspool_outbox"), "1 1 2");
  await producer.grant();
  await finished();
  assert.deepEqual(arrivals(receiver).sort(), [1, 1, 2]);
  assert.equal(await storedEvents(daemon), 3);
  assert.equal(await producer.count(), 0);
});

scenario("rows that are no submissions are marked, block nothing, show, and can be tried again", async (world) => {
  const { producer, receiver, daemon, finished } = await start(world, { args: ["--max-body-bytes", "1000"] });
  await daemon.submit({ type: "t", data: 0, idempotency_key: "used", ordering_key: "k" });
  const order = '{"ok": true, "order_id": "3f2b8c1e-5d47-4a9b-b6e0-7c1d2a9f4e58"}';
  const faults = [
    [{ tenant: "acme" }, /tenant "acme"/],
    [{ data: '{"private": 1,}' }, /^`data`: Cannot read the JSON at line 1/],
    [{ data: '1, "tenant": "default"' }, /^`data`/],
    [{ data: "" }, /^`data`/],
    [{ type: "" }, /`type` is required/],
    [{ idempotency_key: "used" }, /used before/],
    [{ data: `"${"x".repeat(1000)}"` }, /raise max_body_bytes/],
    [{ reference: "x".repeat(256) }, /^`reference`.*too long/],
    [{ deliver_at: "infinity" }, /^`deliver_at`/],
    [{ occurred_at: "0044-03-15 BC" }, /^`occurred_at`/],
    [{ webhook_url: "ftp://127.0.0.1/" }, /^`webhook_url`/],
    [{ callback: 'null, "tenant": "default"' }, /^`callback`: Cannot read/],
    [{ callback: JSON.stringify({ url: receiver.url, profile: "none" }) }, /^`callback.profile`/],
    [{ callback: JSON.stringify({ url: receiver.url, profile: "order-callback" }), data: order }, /only an admin/],
  ];
  const rows = faults.flatMap(([fault], index) => [{ data: -1, ...fault }, { data: index + 1 }]);
  rows.push({ data: 0, idempotency_key: "used" });
  await producer.sql(`BEGIN; ${rows.map((row) => insert({ ...row, ordering_key: "k" })).join("")} COMMIT;`);
  await finished();
  assert.deepEqual(arrivals(receiver), [0, ...faults.map((fault, index) => index + 1)]);
  const reasons = (await producer.sql("SELECT error FROM hookspool_outbox ORDER BY id")).split("\n");
  assert.equal(reasons.length, faults.length);
  faults.forEach(([, reason], index) => assert.match(reasons[index], reason));

  const { first_marked } = await outboxReaches(daemon, { state: "reading", marked: faults.length, waiting: 0 });
  assert.deepEqual(
    first_marked,
    reasons.slice(0, 10).map((error, index) => ({ id: 2 * index + 1, error })),
  );
  const status = await output(world, [BINARY, "status", "--url", daemon.admin, "--data-dir", daemon.dataDir]);
  assert.match(status, /^outbox +127\.0\.0\.1:\d+\/test_\w+\nstate +reading\n[^]*^marked +14\n[^]*^1 .*"acme"/m);
  const metrics = await (await fetch(`${daemon.admin}/metrics`, { headers: daemon.authorization })).text();
  assert.match(metrics, /^hookspool_outbox_marked_rows 14$/m);
  assert.match(metrics, /^hookspool_outboxes\{state="reading"\} 1$/m);
  await daemon.logged("rows of an outbox were refused");
  assert.doesNotMatch(daemon.stderr + status + metrics, new RegExp(`${PASSWORD}|private`));

  await daemon.expect(201, "POST", "/v1/endpoints", { url: receiver.url, tenant: "acme" });
  await producer.sql("UPDATE hookspool_outbox SET error = NULL");
  await finished();
  assert.deepEqual(arrivals(receiver).slice(faults.length + 1), [-1]);
  await outboxReaches(daemon, { marked: faults.length - 1 });
});

scenario("text in another encoding is converted, and what cannot be is marked", async (world) => {
  for (const encoding of ["WIN1252", "SQL_ASCII"]) {
    const url = await freshDatabase(world, `ENCODING '${encoding}' TEMPLATE template0`);
    const { producer, receiver, finished } = await start(world, { url });
    await producer.sql(`BEGIN; ${insert({ data: '"Müller"' })}
      INSERT INTO hookspool_outbox (type, data) VALUES ('t', convert_from('\\x228122', '${encoding}'));
      ${insert({ data: 1, callback: '{"\\u4e16": 1}' })} ${insert({ data: 2 })} COMMIT;`);
    await finished();
    assert.deepEqual(new Set(arrivals(receiver)), new Set(["Müller", 2]));
    const reasons = await producer.sql("SELECT error FROM hookspool_outbox ORDER BY id");
    assert.match(reasons, /^.*cannot turn into UTF-8.*\n.*is not known here.*$/);
  }
});

scenario("neither a huge row nor many large ones are held in memory at once", async (world) => {
  const producer = await startProducer(world);
  // The sanitizer would keep what is freed.
  const daemon = await startDaemon(world, { args: producer.args, env: { ASAN_OPTIONS: "quarantine_size_mb=1" } });
  await outboxReaches(daemon, { state: "reading" });
  const before = peakBytes(daemon.pid);
  await producer.sql(`INSERT INTO hookspool_outbox (type, data)
    SELECT 't', '"' || repeat('x', CASE n WHEN 1 THEN 100000000 WHEN 2 THEN 5000000 ELSE 1000000 END) || '"'
    FROM generate_series(1, 80) n`);
  await producer.settled();
  assert.equal(await storedEvents(daemon), 79);
  assert.match(await producer.sql("SELECT error FROM hookspool_outbox"), /100000003 bytes/);
  // ThreadSanitizer keeps at least two bytes of its own for each of the daemon's.
  const growth = (peakBytes(daemon.pid) - before) / (sanitizerOf(daemon.pid) === "tsan" ? 3 : 1);
  assert.ok(growth < 80e6, `The peak grew by ${growth} bytes.`);
});

scenario(`${ROWS} rows, among rollbacks and kills, make one event each, in each key's order`, async (world) => {
  const { producer, receiver, daemon } = await start(world);
  const load = new OutboxLoad(producer, receiver);
  await load.check(await load.produceAmongKills(daemon, ROWS, Math.max(4, Math.round(ROWS / 5000))));
});
