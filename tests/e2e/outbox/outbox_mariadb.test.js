// What only MariaDB can show: its locks, its charsets, and a long run. OUTBOX_ROWS=100000 lengthens that run.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { startDaemon } from "../support/daemon.js";
import { MariadbProducer, startMariadb, startMariadbProducer } from "../support/mariadb.js";
import { PASSWORD, arrivals, insert, outboxReaches, storedEvents } from "../support/outbox.js";
import { OutboxLoad } from "../support/outbox_load.js";
import { BINARY, CHECKOUT, output } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const ROWS = Number(process.env.OUTBOX_ROWS ?? 2000);
const QUICK_COMMITS = ["--innodb-flush-log-at-trx-commit=2"];

scenario("the manual's SQL and connection string lead to its two events", async (world) => {
  const [{ serverUrl }, receiver] = await Promise.all([startMariadb(world, QUICK_COMMITS), startReceiver(world)]);
  const manual = readFileSync(`${CHECKOUT}docs/outbox-odbc.md`, "utf8");
  const [makeUser, ...steps] = manual.match(/(?<=^```sql\n)[^]*?(?=^```$)/gm);
  const [url] = manual.match(/(?<=HOOKSPOOL_OUTBOX=').*(?=')/);
  const env = { HOOKSPOOL_OUTBOX: `${url};Port=${new URL(serverUrl).port}` };

  await new MariadbProducer(world, serverUrl).sql("CREATE DATABASE erp");
  const erp = new MariadbProducer(world, `${serverUrl}erp`);
  await erp.createTable();
  await erp.sql(makeUser);
  assert.match(await output(world, [BINARY, "outbox", "check"], { env }), /^(ok .*\n)+$/);
  const daemon = await startDaemon(world, { env });
  await daemon.register({ url: receiver.url });
  await erp.sql(steps.join(""));
  await erp.sql("UPDATE sales_order SET total = 0");
  await erp.settled();
  await daemon.drained();
  assert.deepEqual(
    new Set(arrivals(receiver)),
    new Set([
      { order_ref: "ERP-12345", total: 19.9 },
      { order_ref: "ERP-12346", customer: "Müller & Söhne", total: 250 },
    ]),
  );
});

scenario("a tenant that is padded with NULs waits for its quota, and other tenants' rows pass it", async (world) => {
  const producer = await startMariadbProducer(world);
  const daemon = await startDaemon(world, { args: producer.args });
  await daemon.expect(201, "PUT", "/v1/tenants/acme", { quota: { events: "1/d" } });
  await producer.sql(`INSERT INTO hookspool_outbox (type, data, tenant)
    SELECT 't', seq, RPAD(' acme', 10, CHAR(0)) FROM ${producer.numbers(600)}; ${insert({ data: 0 })}`);
  await until(async () => (await producer.count("error IS NULL")) === 599);
  assert.equal(await storedEvents(daemon), 2);
});

scenario("text in latin1 and UTF-16 columns arrives as UTF-8, and a password may be any text", async (world) => {
  const [producer, receiver] = await Promise.all([startMariadbProducer(world), startReceiver(world)]);
  await producer.sql(`ALTER USER ${producer.role} IDENTIFIED BY 'pä;ss=w😀rd';
    ALTER TABLE hookspool_outbox MODIFY data longtext CHARSET utf16 NOT NULL, MODIFY reference text CHARSET latin1,
      MODIFY ordering_key text CHARSET ucs2, MODIFY error text CHARSET latin1;
    ${insert({ data: '"Müller 😀"', reference: "Bär €", ordering_key: "世", webhook_url: receiver.url })}
    ${insert({ data: 1, callback: '{"世": 1}' })}`);
  const daemon = await startDaemon(world, { args: producer.args.map((arg) => arg.replace(PASSWORD, "{pä;ss=w😀rd}")) });
  await receiver.received(1);
  assert.deepEqual(arrivals(receiver), ["Müller 😀"]);
  const [{ reference, ordering_key }] = (await daemon.get("/v1/events")).items;
  assert.deepEqual([reference, ordering_key], ["Bär €", "世"]);
  await producer.settled();
  assert.match(await producer.sql("SELECT error FROM hookspool_outbox"), /\?\?\?.*is not known here/);
});

scenario("bytes that their column's charset has no character for are marked, and not sent as ?", async (world) => {
  const [producer, receiver] = await Promise.all([startMariadbProducer(world), startReceiver(world)]);
  await producer.sql(`ALTER TABLE hookspool_outbox MODIFY data longblob NOT NULL, MODIFY reference text CHARSET cp1250;
    INSERT INTO hookspool_outbox (type, data, reference) VALUES ('t', X'224dfc22', NULL), ('t', '1', X'4d81');
    ${insert({ data: '"Müller?"', reference: "Škoda?", webhook_url: receiver.url })}`);
  const daemon = await startDaemon(world, { args: producer.args });
  const { first_marked } = await outboxReaches(daemon, { marked: 2, waiting: 0 });
  for (const { error } of first_marked) assert.match(error, /cannot turn into UTF-8/);
  await receiver.received(1);
  assert.deepEqual([arrivals(receiver), (await daemon.get("/v1/events")).items[0].reference], [["Müller?"], "Škoda?"]);
});

scenario("neither a large open transaction nor a small max_allowed_packet loses or holds up a row", async (world) => {
  // The locks for so many uncommitted rows would fill this buffer pool, and the server would then abort.
  const small = ["--innodb-buffer-pool-size=8M", ...QUICK_COMMITS];
  const [server, receiver] = await Promise.all([startMariadb(world, small), startReceiver(world)]);
  const producer = await startMariadbProducer(world, server);
  const end = await producer.begin(
    `INSERT INTO hookspool_outbox (type, data) SELECT 't', seq FROM ${producer.numbers(60_000)};`,
  );
  const long = "x".repeat(300_000);
  await producer.sql(
    `${insert({ data: `"${long}"`, webhook_url: receiver.url })} SET GLOBAL max_allowed_packet = 65536`,
  );
  const daemon = await startDaemon(world, { args: producer.args });
  await receiver.received(1);
  assert.deepEqual(arrivals(receiver), [long]);
  await end("ROLLBACK");
  await outboxReaches(daemon, { state: "reading", waiting: 0, marked: 0 });
  assert.equal(await storedEvents(daemon), 1);
});

scenario("the reader gives way to a producer that has locked an entry of an index, and then its row", async (world) => {
  const producer = await startMariadbProducer(world, await startMariadb(world, QUICK_COMMITS));
  await producer.sql(insert({ id: 1, data: 1 }));
  // This reads and locks only the index. A DELETE of the row has to change that index too.
  const commit = await producer.begin(
    "SELECT id FROM hookspool_outbox FORCE INDEX (by_mark) WHERE is_marked = 0 LOCK IN SHARE MODE;",
  );
  const daemon = await startDaemon(world, { args: producer.args });
  await until(async () => (await storedEvents(daemon)) === 1);
  await outboxReaches(daemon, { state: "reading", waiting: 1 });
  assert.equal(await producer.sql("SHOW GLOBAL STATUS LIKE 'Innodb_row_lock_waits'"), "Innodb_row_lock_waits\t0");
  await commit("SELECT data FROM hookspool_outbox WHERE id = 1 FOR UPDATE; COMMIT");
  await producer.settled();
  assert.doesNotMatch(daemon.stderr, /an outbox is failing/);
  assert.equal(await storedEvents(daemon), 1);
});

scenario("a row that overrides a default with nothing is marked, and the others pass", async (world) => {
  const producer = await startMariadbProducer(world);
  await producer.sql(`ALTER TABLE hookspool_outbox MODIFY uuid char(36) DEFAULT (UUID());
    INSERT INTO hookspool_outbox (type, data, uuid) VALUES ('t', 1, UUID()), ('t', 2, ''), ('t', 3, NULL);
    ${insert({ data: 4, created_at: "0000-00-00" })} ${insert({ data: 5 })} ${insert({ data: 6, deliver_at: "0000-00-00" })}`);
  const daemon = await startDaemon(world, { args: producer.args });
  const { first_marked } = await outboxReaches(daemon, { state: "reading", marked: 4, waiting: 0 });
  assert.match(first_marked[3].error, /write NULL for no time/);
  assert.deepEqual(
    first_marked.map(({ error }) => /`(\w+)`/.exec(error)[1]),
    ["uuid", "uuid", "created_at", "deliver_at"],
  );
  assert.equal(await storedEvents(daemon), 2);

  await producer.sql(
    "UPDATE hookspool_outbox SET uuid = UUID(), created_at = UTC_TIMESTAMP(), deliver_at = NULL, error = NULL",
  );
  await producer.settled();
  assert.equal(await storedEvents(daemon), 6);
});

scenario("no row is read from a table without transactions", async (world) => {
  const producer = await startMariadbProducer(world);
  await producer.sql(`ALTER TABLE hookspool_outbox ENGINE = MyISAM; ${insert({ data: 1 })}`);
  const daemon = await startDaemon(world, { args: producer.args });
  await outboxReaches(daemon, { state: "failing", problem: /no transactions.*ENGINE = InnoDB/ });
  assert.equal(await storedEvents(daemon), 0);
});

scenario("a producer's INSERT does not wait while the reader is in the middle of a DELETE", async (world) => {
  const producer = await startMariadbProducer(world);
  // The trigger stops the reader's transaction, with its locks, until the scenario lets go of the gate.
  await producer.sql(`CREATE TRIGGER gate AFTER DELETE ON hookspool_outbox FOR EACH ROW DO GET_LOCK(DATABASE(), 30);
    ${insert({ id: 10, data: 1 })} ${insert({ id: 20, data: 2 })}`);
  const openGate = await producer.begin("DO GET_LOCK(DATABASE(), 0);");
  const daemon = await startDaemon(world, { args: producer.args });
  const atGate = "SELECT count(*) FROM information_schema.processlist WHERE db = DATABASE() AND state = 'User lock'";
  await until(async () => (await producer.sql(atGate)) === "1");
  const rows = [5, 15, 25].map((id) => insert({ id, data: id }));
  await producer.sql(`SET innodb_lock_wait_timeout = 0; ${rows.join("")}`);
  await openGate();
  await producer.settled();
  assert.equal(await storedEvents(daemon), 5);
});

scenario(`${ROWS} rows, among rollbacks, kills and a crash of the server, make one event each`, async (world) => {
  const [server, receiver] = await Promise.all([startMariadb(world, QUICK_COMMITS), startReceiver(world)]);
  const producer = await startMariadbProducer(world, server);
  // A producer cannot know what became of a commit that the crash has cut off. This table does.
  await producer.sql(`CREATE TABLE orders (serial int PRIMARY KEY);
    CREATE TRIGGER note_order AFTER INSERT ON hookspool_outbox FOR EACH ROW INSERT INTO orders VALUES (NEW.data);`);
  const assertNoDeadlock = async () =>
    assert.equal(await producer.sql("SHOW GLOBAL STATUS LIKE 'Innodb_deadlocks'"), "Innodb_deadlocks\t0");
  let daemon = await startDaemon(world, { args: producer.args });
  await daemon.register({ url: receiver.url });
  const load = new OutboxLoad(producer, receiver);
  const kills = Math.max(2, Math.round(ROWS / 10_000));
  daemon = await load.produceAmongKills(daemon, ROWS / 2, kills);
  await assertNoDeadlock();

  const before = load.committed.size;
  // These sessions have far more to do than they can before the crash.
  const cutOff = load.produce(50_000).then(
    () => assert.fail("The producers had ended before the crash."),
    ({ errors }) => errors,
  );
  await until(async () => Number(await producer.sql("SELECT count(*) FROM orders")) > before + ROWS / 20);
  await server.crash();
  for (const { stderr } of await cutOff) assert.match(stderr, /^ERROR 20(02|06|13) /m);
  await outboxReaches(daemon, { state: "failing" });
  await server.start();
  const committed = new Set((await producer.sql("SELECT serial FROM orders")).split("\n").map(Number));
  for (const serial of load.committed.keys()) if (!committed.has(serial)) load.committed.delete(serial);

  daemon = await load.produceAmongKills(daemon, Math.max(ROWS - load.committed.size, ROWS / 4), kills);
  await load.check(daemon);
  assert.equal(Number(await producer.sql("SELECT count(*) FROM orders")), load.committed.size);
  await assertNoDeadlock();
});
