// Rows that have to wait, for a lock or for a quota, and rows that change under the reader.
import assert from "node:assert/strict";
import { startDaemon } from "../support/daemon.js";
import { arrivals, insert, outboxReaches, startProducer, storedEvents } from "../support/outbox.js";
import { BINARY, output } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

/** The INSERT of `count` rows whose data is their number, `n`. `columns` are SQL expressions. */
function insertMany(count, columns = {}) {
  const row = { type: "'t'", data: "n::text", ...columns };
  return `INSERT INTO hookspool_outbox (${Object.keys(row)})
    SELECT ${Object.values(row)} FROM generate_series(1, ${count}) n;`;
}

const numbers = (count) => Array.from({ length: count }, (_, index) => index + 1);
const rowsLeft = (producer, count) => until(async () => (await producer.count()) === count);

scenario("a row that is locked, or is being updated, holds up no other", async (world) => {
  const producer = await startProducer(world);
  await producer.sql(insertMany(1300));
  const commit = await producer.begin(`SELECT FROM hookspool_outbox WHERE id <= 600 FOR UPDATE;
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
    insertMany(1100, { ordering_key: "'k'", webhook_url: `CASE WHEN n < 5 OR n = 1100 THEN '${webhook_url}' END` }) +
      insert({ data: 2000, ordering_key: "k", tenant: "default", webhook_url }) +
      insert({ data: 0, ordering_key: "k", tenant: "unknown" }) +
      insert({ data: 0, ordering_key: "other" }) +
      insert({ data: 0 }),
  );
  const commit = await producer.begin("SELECT FROM hookspool_outbox WHERE id = 2 FOR UPDATE;");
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
  await producer.sql(insertMany(count, { ordering_key: "'k'", webhook_url: `'${receiver.url}'` }));
  const daemon = await startDaemon(world, { args: producer.args });
  await outboxReaches(daemon, { problem: /permission denied/ });
  return { producer, receiver, daemon };
}

scenario("a row that is locked after it was read is deleted later, and holds up nothing", async (world) => {
  const { producer, receiver, daemon } = await stopBeforeDelete(world, 2);
  const commit = await producer.begin("SELECT FROM hookspool_outbox WHERE id = 1 FOR UPDATE;");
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
  await producer.sql(`UPDATE hookspool_outbox SET data = '10' WHERE id = 1;
    UPDATE hookspool_outbox SET deliver_at = now() WHERE id = 2;
    UPDATE hookspool_outbox SET data = data WHERE id = 3;`);
  const commit = await producer.begin("UPDATE hookspool_outbox SET idempotency_key = 'new' WHERE id = 4;");
  await producer.grant();
  await rowsLeft(producer, 3);
  await commit();
  await producer.settled();
  const marked = "SELECT id FROM hookspool_outbox WHERE error ~ 'Conflict.*earlier content was sent' ORDER BY id";
  assert.equal(await producer.sql(marked), "1\n2\n4");
  await daemon.logged("rows of an outbox were changed after they were read");

  await producer.sql("UPDATE hookspool_outbox SET idempotency_key = 'second', error = NULL WHERE id = 1");
  await rowsLeft(producer, 2);
  await daemon.drained();
  assert.deepEqual(arrivals(receiver), [1, 2, 3, 4, 5, 10]);
});

scenario("a tenant's rows wait for its quota, unmarked and in order, and other tenants' pass them", async (world) => {
  const [producer, receiver] = await Promise.all([startProducer(world), startReceiver(world)]);
  const daemon = await startDaemon(world, { args: producer.args });
  await daemon.expect(201, "PUT", "/v1/tenants/acme", { quota: { events: "3/d" } });
  const webhook_url = `CASE WHEN n <= 10 THEN '${receiver.url}' END`;
  await producer.sql(insertMany(1100, { tenant: "'acme'", ordering_key: "'k'", webhook_url }) + insert({ data: 0 }));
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
