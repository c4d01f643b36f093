// An ODBC outbox while its driver, its server or a node is in trouble.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { startDaemon } from "../support/daemon.js";
import { startMariadb, startMariadbProducer } from "../support/mariadb.js";
import {
  PASSWORD,
  arrivals,
  insert,
  outboxReaches,
  outboxesReach,
  startOdbcPostgresProducer,
} from "../support/outbox.js";
import { freePorts } from "../support/ports.js";
import { freshDatabase } from "../support/postgres.js";
import { BINARY, output, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

// Most of these wait for a timeout.
describe("an ODBC outbox in trouble", { concurrency: true }, () => {
  scenario("each mistake shows with advice and without the password, and holds up nothing", async (world) => {
    const [sound, bare, hidden, [port]] = await Promise.all([
      startMariadbProducer(world),
      startMariadbProducer(world, { isBare: true }),
      startOdbcPostgresProducer(world),
      freePorts(1),
    ]);
    await bare.allowScratchTable();
    await hidden.sql("ALTER TABLE hookspool_outbox ENABLE ROW LEVEL SECURITY");
    const [, url] = sound.args;
    const mistakes = [
      [url.replace("MariaDB Unicode", "No such driver"), /No such driver.*Install the database's ODBC driver/],
      [url.replace(/Port=\d+/, `Port=${port}`), /Can't connect.*that its database is up/],
      [`${url}!`, /Access denied.*Check UID and PWD/],
      [url.replace(/Database=\w+;/, ""), /names a Database/],
      [url.replace(/Database=\w+;/, "Database=other;"), /'other'.*Check Database in the connection string/],
      [`${url};HookspoolDialect=postgres`, /the dialect postgres is meant for MariaDB/],
      [bare.args[1], /hookspool outbox schema --dialect mysql/],
      [hidden.args[1], /row-level security.*needs a postgres:\/\/ URL/],
    ];
    const args = [...mistakes.flatMap(([mistake]) => ["--outbox", mistake]), ...sound.args];
    const daemon = await startDaemon(world, { args });
    const outboxes = await outboxesReach(
      daemon,
      mistakes.map(([, problem]) => problem),
    );
    assert.match(outboxes.at(-1).database, /^odbc:127\.0\.0\.1:\d+\/test_\w+$/);
    await sound.sql(insert({ data: 1 }));
    await sound.settled();
    const checked = await output(world, [BINARY, "config", "check", ...args, "--data-dir", world.folder()]);
    assert.ok(!(JSON.stringify(outboxes) + daemon.stderr + checked).includes(PASSWORD));
  });

  scenario("a connection string of the wrong form stops the start, and is not shown", async (world) => {
    for (const command of [["serve"], ["config", "check"]]) {
      const flags = ["--outbox", "odbc:DSN=erp;PWD=very;hidden", "--data-dir", world.folder()];
      const ports = ["--listen", "127.0.0.1:0", "--admin-listen", "127.0.0.1:0"];
      const { status, stdout, stderr } = await run(world, [BINARY, ...command, ...flags, ...ports]);
      assert.equal(status, 1);
      assert.match(stderr, /`outbox`: Attribute 3 of the connection string is not KEY=VALUE/);
      assert.doesNotMatch(stdout + stderr, /very|hidden/);
    }
  });

  scenario("the binary needs no unixODBC, and says so when an outbox does", async (world) => {
    assert.doesNotMatch(await output(world, ["readelf", "--dynamic", BINARY]), /odbc/);
    // The loader finds this file first, and cannot load it.
    const folder = world.folder();
    writeFileSync(join(folder, "libodbc.so.2"), "");
    const daemon = await startDaemon(world, { args: ["--outbox", "odbc:DSN=erp"], env: { LD_LIBRARY_PATH: folder } });
    await outboxReaches(daemon, { state: "failing", problem: /libodbc\.so\.2 cannot be loaded\. Install it/ });
    await daemon.submit();
  });

  scenario("a driver that hangs delays neither another outbox nor a stop", async (world) => {
    const server = await startMariadb(world, ["--innodb-flush-log-at-trx-commit=2"]);
    const [frozen, sound] = await Promise.all([startMariadbProducer(world, server), startMariadbProducer(world)]);
    const daemon = await startDaemon(world, { args: [...frozen.args, ...sound.args] });
    await outboxesReach(daemon);
    server.signal("SIGSTOP");
    await outboxReaches(daemon, { state: "failing", problem: /has not answered for 7s/ });
    await sound.sql(insert({ data: 1 }));
    await sound.settled();

    server.signal("SIGCONT");
    await frozen.sql(insert({ data: 2 }));
    await frozen.settled();
    await outboxReaches(daemon, { state: "reading" });
    server.signal("SIGSTOP");
    // An idle reader looks at the table twice a second, so after this it is inside the driver.
    await pause(1000);
    await daemon.stop();
  });

  scenario("a frozen daemon loses the turn", async (world) => {
    const producer = await startMariadbProducer(world);
    const first = await startDaemon(world, { args: producer.args });
    await outboxReaches(first, { state: "reading" });
    // Only the turn is watched here, so the two need not share a store.
    const second = await startDaemon(world, { args: producer.args });
    await outboxReaches(second, { state: "standby" });
    world.atEnd(() => first.signal("SIGCONT"));
    first.signal("SIGSTOP");
    await outboxReaches(second, { state: "reading" });
    first.signal("SIGCONT");
    await outboxReaches(first, { state: "standby" });
  });

  scenario("rows are checked against the rules of a reload", async (world) => {
    const [producer, receiver] = await Promise.all([startMariadbProducer(world), startReceiver(world)]);
    const settings = join(world.folder(), "hookspool.toml");
    const outbox = `outbox = '${producer.args[1]}'\n`;
    writeFileSync(settings, outbox);
    const daemon = await startDaemon(world, { args: ["--config", settings], allowNet: "" });
    await producer.sql(insert({ data: 1, webhook_url: receiver.url }));
    await outboxReaches(daemon, { marked: 1 });
    writeFileSync(settings, `${outbox}allow_net = "127.0.0.0/8"\n`);
    await daemon.reload();
    await producer.sql("UPDATE hookspool_outbox SET error = NULL");
    await receiver.received(1);
  });

  scenario("a row that PostgreSQL cannot turn into UTF-8 is marked, and holds up no other", async (world) => {
    const url = await freshDatabase(world, "ENCODING 'WIN1252' TEMPLATE template0");
    const [producer, receiver] = await Promise.all([startOdbcPostgresProducer(world, { url }), startReceiver(world)]);
    await producer.sql(`INSERT INTO hookspool_outbox (type, data) VALUES ('t', convert_from('\\x228122', 'WIN1252'));
      ${insert({ data: '"Müller"', webhook_url: receiver.url })}`);
    const daemon = await startDaemon(world, { args: producer.args });
    const { first_marked } = await outboxReaches(daemon, { state: "reading", marked: 1 });
    assert.match(first_marked[0].error, /cannot turn into UTF-8/);
    await receiver.received(1);
    assert.deepEqual(arrivals(receiver), ["Müller"]);
  });
});
