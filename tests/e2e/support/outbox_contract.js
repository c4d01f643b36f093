// What every outbox promises, whatever its database and however hookspool reaches that.
import assert from "node:assert/strict";
import { describe } from "node:test";
import { startDaemon } from "./daemon.js";
import { PASSWORD, arrivals, insert, outboxReaches, storedEvents } from "./outbox.js";
import { OutboxLoad } from "./outbox_load.js";
import { BINARY, output, run } from "./program.js";
import { startReceiver } from "./receiver.js";
import { scenario, until } from "./scenario.js";

/** The INSERT of `count` rows whose data is their number, `seq`. `columns` are SQL expressions. */
function insertMany(producer, count, columns = {}) {
  const row = { type: "'t'", data: "CONCAT(seq)", ...columns };
  return `INSERT INTO hookspool_outbox (${Object.keys(row)}) SELECT ${Object.values(row)} FROM ${producer.numbers(count)};`;
}

const numbers = (count) => Array.from({ length: count }, (_, index) => index + 1);
const rowsLeft = (producer, count) => until(async () => (await producer.count()) === count);

/** Declares the scenarios. `startProducer` makes a `Producer` with an empty outbox. */
export function outboxContract(name, startProducer) {
  // The scenarios spend most of their time waiting for the reader's next round.
  describe(name, { concurrency: 3 }, () => {
    rowsBecomeEvents(startProducer);
    rowsWait(startProducer);
  });
}

function rowsBecomeEvents(startProducer) {
  async function start(world, { args = [], endpoint } = {}) {
    const [producer, receiver] = await Promise.all([startProducer(world), startReceiver(world)]);
    const daemon = await startDaemon(world, { args: [...producer.args, ...args] });
    await daemon.register({ url: receiver.url, ...endpoint });
    await outboxReaches(daemon, { state: "reading" });
    return { producer, receiver, daemon, finished: () => producer.settled().then(() => daemon.drained()) };
  }

  scenario("an open transaction holds up no row, a late commit is sent, and a rollback is not", async (world) => {
    const { producer, receiver, daemon, finished } = await start(world);
    const row = (data) => insert({ data, ordering_key: "k" });
    const commit = await producer.begin(row(1));
    await producer.sql(`BEGIN; ${row(0)} ROLLBACK; BEGIN; ${row(2)} ${row("{")} COMMIT;`);
    await finished();
    assert.deepEqual(arrivals(receiver), [2]);
    await commit();
    await finished();
    assert.deepEqual(arrivals(receiver), [2, 1]);
    assert.doesNotMatch(daemon.stderr, /an outbox is failing/);
  });

  scenario("data arrives byte for byte, however long it is", async (world) => {
    const { producer, receiver } = await start(world, { endpoint: { profile: "standard-raw" } });
    const texts = [
      ' {"z": 19.90,  "a": "it\'s {table} ? \\\\ Mü\\u00fc\\u0000 世界 😀"}\r\n',
      ...[61, 62, 63].map((length) => `"${"x".repeat(length)}"`),
      `"${"ü世😀x".repeat(60_000)}"`,
    ];
    await producer.sql(texts.map((data) => insert({ data, ordering_key: "k" })).join(""));
    const bodies = (await receiver.received(texts.length)).map(({ body }) => body);
    texts.forEach((text, index) => assert.ok(bodies[index] === text, `Text ${index} has changed.`));
  });

  scenario("the optional columns are a submission's fields", async (world) => {
    const [producer, receiver] = await Promise.all([startProducer(world), startReceiver(world)]);
    const daemon = await startDaemon(world, { args: producer.args });
    await daemon.expect(201, "PUT", "/v1/tenants/acme", { alias: "1001" });
    const fields = { tenant: "acme", idempotency_key: 'a "key"', reference: "ERP-ü", ordering_key: "k" };
    const times = { occurred_at: "2024-03-04 05:06:07.123456", deliver_at: "2100-01-02 03:04:05" };
    const traceparent = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";
    const callback = JSON.stringify({ url: receiver.url, headers: { "X-Shop": "7" } });
    await producer.sql(
      producer.inUtc +
        insert({ data: 1, ...fields, ...times, webhook_url: receiver.url }) +
        insert({ data: 2, tenant: "1001", callback, traceparent }),
    );
    const [{ headers, body }] = await receiver.received(1);
    assert.deepEqual([headers["x-shop"], headers.traceparent, JSON.parse(body).data], ["7", traceparent, 2]);

    const [second, first] = (await daemon.get("/v1/events")).items;
    assert.equal(second.tenant, "acme");
    assert.ok(Math.abs(Date.parse(second.occurred_at) - Date.now()) < 600_000, second.occurred_at);
    assert.deepEqual(first, { ...first, ...fields, occurred_at: "2024-03-04T05:06:07.123456Z" });
    const [waiting] = (await daemon.get("/v1/deliveries?reference=ERP-ü")).items;
    assert.equal(waiting.next_attempt_at, "2100-01-02T03:04:05Z");
  });

  scenario("a number that is used again is a new event, and a row that comes back is not", async (world) => {
    const { producer, receiver, finished } = await start(world);
    const first = insert({ id: 1, uuid: "3f2b8c1e-5d47-4a9b-b6e0-7c1d2a9f4e58", data: 1, created_at: "2020-02-03" });
    for (const row of [first, first, insert({ id: 1, data: 2 })]) await producer.sql(row).then(finished);
    assert.deepEqual(arrivals(receiver), [1, 2]);
    assert.equal(await producer.count(), 0);
  });

  scenario("refused rows are marked, block nothing, show, and can be tried again", async (world) => {
    const { producer, receiver, daemon, finished } = await start(world, { args: ["--max-body-bytes", "1000"] });
    const faults = [
      [{ tenant: "acme" }, /tenant "acme"/],
      [{ data: '{"private": 1,}' }, /^`data`: Cannot read the JSON at line 1/],
      [{ data: `"${"ü".repeat(500)}"` }, /has 1004 bytes.*raise max_body_bytes/],
      [{ callback: `{"it's 世😀": 1}` }, /it's 世😀/],
    ];
    const rows = faults.flatMap(([fault], index) => [{ data: -1, ...fault }, { data: index }]);
    await producer.sql(`BEGIN; ${rows.map((row) => insert({ ...row, ordering_key: "k" })).join("")} COMMIT;`);
    await finished();
    assert.deepEqual(arrivals(receiver), [0, 1, 2, 3]);

    const outbox = await outboxReaches(daemon, { state: "reading", marked: faults.length, waiting: 0 });
    faults.forEach(([, reason], index) => assert.match(outbox.first_marked[index].error, reason));
    const reasons = await producer.sql("SELECT error FROM hookspool_outbox ORDER BY id");
    assert.deepEqual(
      outbox.first_marked,
      reasons.split("\n").map((error, index) => ({ id: 2 * index + 1, error })),
    );
    const metrics = await (await fetch(`${daemon.admin}/metrics`, { headers: daemon.authorization })).text();
    assert.match(metrics, /^hookspool_outbox_marked_rows 4$/m);
    assert.match(metrics, /^hookspool_outboxes\{state="reading"\} 1$/m);
    assert.doesNotMatch(daemon.stderr + outbox.database + metrics, new RegExp(`${PASSWORD}|private`));

    await daemon.expect(201, "POST", "/v1/endpoints", { url: receiver.url, tenant: "acme" });
    await producer.sql("UPDATE hookspool_outbox SET error = NULL");
    await finished();
    assert.deepEqual(arrivals(receiver), [0, 1, 2, 3, -1]);
    assert.equal(await producer.count(), faults.length - 1);
  });

  scenario("empty text in `error` or `data` shows with its reason", async (world) => {
    const { producer, daemon } = await start(world);
    await producer.sql(insert({ data: 1, error: "" }) + insert({ data: "" }));
    const { first_marked } = await outboxReaches(daemon, { marked: 2, waiting: 0 });
    assert.match(first_marked[0].error, /`error` is empty.*NULL/);
    assert.match(first_marked[1].error, /^`data`: The column is empty/);
  });

  scenario("one daemon reads at a time, and both count the rows", async (world) => {
    const { producer, daemon: first } = await start(world);
    // Only the turn is watched here, so the two need not share a store.
    const second = await startDaemon(world, { args: producer.args });
    const commit = await producer.begin(insert({ data: 1 }));
    await producer.sql(insert({ data: "{" }));
    await outboxReaches(second, { state: "standby", marked: 1 });
    assert.equal(await storedEvents(second), 0);
    await first.stop();
    await commit();
    await outboxReaches(second, { state: "reading" });
    await producer.settled();
    assert.equal(await storedEvents(second), 1);
  });

  scenario("rows among rollbacks and kills make one event each, in each key's order", async (world) => {
    const { producer, receiver, daemon } = await start(world);
    const load = new OutboxLoad(producer, receiver);
    await load.check(await load.produceAmongKills(daemon, 800, 2));
  });

  scenario("`outbox check` finds a right that is missing, and changes no row", async (world) => {
    const producer = await startProducer(world);
    await producer.sql(insert({ data: 1 }));
    await producer.forbidDeletes();
    const { status, stdout } = await run(world, [BINARY, "outbox", "check", producer.args[1]]);
    assert.equal(status, 1);
    assert.match(stdout, /^ok +columns.*\nFAILED +rights .*GRANT SELECT, UPDATE \(error\), DELETE/m);
    assert.ok(!stdout.includes(PASSWORD));

    await producer.grant();
    await producer.allowScratchTable();
    assert.match(await output(world, [BINARY, "outbox", "check", producer.args[1]]), /^(ok .*\n)+$/);
    assert.equal(await producer.count("error IS NULL"), 1);
  });
}

function rowsWait(startProducer) {
  scenario("a row that is locked, or is being updated, holds up no other", async (world) => {
    const producer = await startProducer(world);
    await producer.sql(insertMany(producer, 1300));
    const commit = await producer.begin(`SELECT id FROM hookspool_outbox WHERE id <= 600 FOR UPDATE;
    UPDATE hookspool_outbox SET data = '0' WHERE id = 601;`);
    const daemon = await startDaemon(world, { args: producer.args });
    await rowsLeft(producer, 601);
    assert.equal(await storedEvents(daemon), 699);

    await commit();
    await rowsLeft(producer, 0);
    assert.equal(await storedEvents(daemon), 1300);
    assert.doesNotMatch(daemon.stderr, /an outbox is failing/);
  });

  scenario("only the later rows of its tenant and ordering key wait behind a locked row", async (world) => {
    const [producer, receiver] = await Promise.all([startProducer(world), startReceiver(world)]);
    const webhook_url = receiver.url;
    await producer.sql(
      insertMany(producer, 1100, {
        ordering_key: "'k'",
        webhook_url: `CASE WHEN seq < 5 OR seq = 1100 THEN '${webhook_url}' END`,
      }) +
        insert({ data: 2000, ordering_key: "k", tenant: "default", webhook_url }) +
        insert({ data: 0, ordering_key: "k", tenant: "unknown" }) +
        insert({ data: 0, ordering_key: "other" }) +
        insert({ data: 0 }),
    );
    const commit = await producer.begin("SELECT id FROM hookspool_outbox WHERE id = 2 FOR UPDATE;");
    const daemon = await startDaemon(world, { args: producer.args });
    await until(async () => (await producer.count("error IS NULL AND data = '0'")) === 0);
    assert.equal(await storedEvents(daemon), 3);
    assert.equal(await producer.count("error IS NULL"), 1100);

    await commit();
    await receiver.received(6);
    assert.deepEqual(arrivals(receiver), [1, 2, 3, 4, 1100, 2000]);
  });

  /** Stops the reader between the commit of some rows' events and their delete, until `producer.grant`. */
  async function stopBeforeDelete(world, count) {
    const [producer, receiver] = await Promise.all([startProducer(world), startReceiver(world)]);
    await producer.forbidDeletes();
    await producer.sql(insertMany(producer, count, { ordering_key: "'k'", webhook_url: `'${receiver.url}'` }));
    const daemon = await startDaemon(world, { args: producer.args });
    await outboxReaches(daemon, { problem: /denied/ });
    return { producer, receiver, daemon };
  }

  scenario("a row that is locked after it was read is deleted later, and holds up nothing", async (world) => {
    const { producer, receiver, daemon } = await stopBeforeDelete(world, 2);
    const commit = await producer.begin("SELECT id FROM hookspool_outbox WHERE id = 1 FOR UPDATE;");
    await producer.grant();
    await producer.sql(insert({ data: 3, ordering_key: "k", webhook_url: receiver.url }));
    await rowsLeft(producer, 1);
    await outboxReaches(daemon, { state: "reading" });

    await commit();
    await rowsLeft(producer, 0);
    await daemon.drained();
    assert.deepEqual(arrivals(receiver), [1, 2, 3]);
  });

  scenario("a row that is changed after it was read stays, marked as a conflict", async (world) => {
    const { producer, receiver, daemon } = await stopBeforeDelete(world, 5);
    await producer.sql(`UPDATE hookspool_outbox SET data = '9' WHERE id = 1;
    UPDATE hookspool_outbox SET deliver_at = now() WHERE id = 2;
    UPDATE hookspool_outbox SET data = data WHERE id = 3;`);
    const commit = await producer.begin("UPDATE hookspool_outbox SET idempotency_key = 'new' WHERE id = 4;");
    await producer.grant();
    await rowsLeft(producer, 3);
    await commit();
    await producer.settled();
    const marked = "SELECT id FROM hookspool_outbox WHERE error LIKE 'Conflict%earlier content was sent%' ORDER BY id";
    assert.equal(await producer.sql(marked), "1\n2\n4");
    await daemon.logged("rows of an outbox were changed after they were read");

    await producer.sql("UPDATE hookspool_outbox SET idempotency_key = 'second', error = NULL WHERE id = 1");
    await rowsLeft(producer, 2);
    await daemon.drained();
    assert.deepEqual(arrivals(receiver), [1, 2, 3, 4, 5, 9]);
  });

  scenario("a tenant's rows wait for its quota, unmarked and in order, and other tenants' pass them", async (world) => {
    const [producer, receiver] = await Promise.all([startProducer(world), startReceiver(world)]);
    const daemon = await startDaemon(world, { args: producer.args });
    await daemon.expect(201, "PUT", "/v1/tenants/acme", { quota: { events: "3/d" } });
    const webhook_url = `CASE WHEN seq <= 10 THEN '${receiver.url}' END`;
    await producer.sql(
      insertMany(producer, 1100, { tenant: "'acme'", ordering_key: "'k'", webhook_url }) + insert({ data: 0 }),
    );
    await rowsLeft(producer, 1097);
    assert.equal(await producer.count("tenant = 'acme' AND id > 3 AND error IS NULL"), 1097);
    await until(async () => (await outboxReaches(daemon, { state: "reading" })).held_tenants.includes("acme"));
    const status = await output(world, [BINARY, "status", "--url", daemon.admin, "--data-dir", daemon.dataDir]);
    assert.match(status, /^held_tenants +acme$/m);

    await daemon.expect(200, "PUT", "/v1/tenants/acme", { quota: { events: "600/s" } });
    await rowsLeft(producer, 0);
    await receiver.received(10);
    assert.deepEqual(arrivals(receiver), numbers(10));
    const lines = daemon.log.filter(({ message }) => message === "rows of an outbox wait for their tenant's quota");
    assert.equal(lines[0].tenant, "acme");
    assert.doesNotMatch(daemon.stderr, /an outbox is failing/);
  });
}
