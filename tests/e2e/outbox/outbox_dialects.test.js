// Dialects of a user's own, and what `outbox check` finds wrong with a table or a dialect.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startDaemon } from "../support/daemon.js";
import { startMariadbProducer } from "../support/mariadb.js";
import { arrivals, insert, outboxReaches } from "../support/outbox.js";
import { BINARY, CHECKOUT, output, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

/** The producer's connection string, with a copy of the dialect mysql in which each text of `changes` is replaced. */
function withDialect(world, producer, changes) {
  let text = readFileSync(join(CHECKOUT, "config/dialects/mysql.toml"), "utf8");
  for (const [old, changed] of Object.entries(changes)) {
    assert.ok(text.includes(old), old);
    text = text.replace(old, changed);
  }
  const file = join(world.folder(), "own.toml");
  writeFileSync(file, text);
  return `${producer.args[1]};HookspoolDialect=${file}`;
}

/** The steps of `outbox check` that fail, each with what it says. */
async function failedSteps(world, url) {
  const { status, stdout } = await run(world, [BINARY, "outbox", "check"], { env: { HOOKSPOOL_OUTBOX: url } });
  const failed = [...stdout.matchAll(/^FAILED +(.+?)  +(.*)$/gm)].map(([, step, text]) => [step, text]);
  assert.equal(status, failed.length > 0 ? 1 : 0, stdout);
  return Object.fromEntries(failed);
}

scenario("a dialect of a user's own can give text as UTF-16, as SQL Server's does", async (world) => {
  const [producer, receiver] = await Promise.all([startMariadbProducer(world), startReceiver(world)]);
  await producer.allowScratchTable();
  const url = withDialect(world, producer, {
    'encoding = "UTF-8"': 'encoding = "UTF-16LE"',
    "USING utf8mb4) USING binary": "USING utf16le) USING binary",
    'from_bytes = "CONVERT({value} USING utf8mb4)"': 'from_bytes = "CONVERT({value} USING utf16le)"',
    'size = "OCTET_LENGTH(CONVERT({value} USING utf8mb4))"': 'size = "CHAR_LENGTH({value})"',
  });
  assert.deepEqual(await failedSteps(world, url), {});

  await producer.sql(insert({ data: '"世😀"', webhook_url: receiver.url }) + insert({ data: `"${"世".repeat(400)}"` }));
  const daemon = await startDaemon(world, { args: ["--outbox", url, "--max-body-bytes", "1000"] });
  const { first_marked } = await outboxReaches(daemon, { marked: 1 });
  assert.match(first_marked[0].error, /has 1203 bytes/);
  await receiver.received(1);
  assert.deepEqual(arrivals(receiver), ["世😀"]);
});

scenario("a row is marked if the server gives NULL in place of a long value", async (world) => {
  const producer = await startMariadbProducer(world);
  const url = withDialect(world, producer, {
    "CASE WHEN CHARSET": "CASE WHEN LENGTH({value}) > 999 THEN NULL WHEN CHARSET",
  });
  await producer.sql(insert({ data: 1, callback: `{"url": "http://127.0.0.1:1/"${" ".repeat(1000)}}` }));
  const { first_marked } = await outboxReaches(await startDaemon(world, { args: ["--outbox", url] }), { marked: 1 });
  assert.match(first_marked[0].error, /gave only \d+ of the row's 10\d\d bytes/);
});

scenario("`outbox check` finds each broken promise", async (world) => {
  const producer = await startMariadbProducer(world);
  assert.match(
    (await failedSteps(world, producer.args[1])).scratch,
    /were not tried.*GRANT ALL ON hookspool_outbox_check/,
  );
  await producer.allowScratchTable();
  const failedWith = (changes) => failedSteps(world, withDialect(world, producer, changes));

  assert.match((await failedWith({ ") ENGINE = InnoDB": ") ENGINE = MyISAM" })).rollback, /uncommitted row was read/);
  const waits = await failedWith({ 'ORDER BY id LIMIT {count}"': 'ORDER BY id LIMIT {count} FOR UPDATE NOWAIT"' });
  assert.match(waits["late commit"], /Lock wait timeout/);
  const narrow = await failedWith({ "USING utf8mb4) USING binary": "USING utf8mb3) USING binary" });
  assert.match(narrow.unicode, /came back changed/);
  assert.match(
    (await failedWith({ 'waiting = "is_marked = 0"': 'waiting = "is_marked = 1"' })).mark,
    /did not come back/,
  );
  assert.match(
    (await failedWith({ "CONCAT(DATABASE(),": "CONCAT(CONNECTION_ID()," })).lock,
    /Two sessions got the lock/,
  );
  assert.equal(await producer.sql("SHOW TABLES"), "hookspool_outbox");

  await producer.sql("ALTER TABLE hookspool_outbox DROP tenant, DROP deliver_at");
  assert.match((await failedSteps(world, producer.args[1])).columns, /lacks tenant, deliver_at\./);
});

scenario("`outbox schema` prints each dialect's table, and says which has never run", async (world) => {
  const schema = (...flags) => output(world, [BINARY, "outbox", "schema", ...flags]);
  assert.equal(await schema("--dialect", "postgres"), await schema());
  assert.equal(
    await schema("--dialect", join(CHECKOUT, "config/dialects/mysql.toml")),
    await schema("--dialect", "MariaDB"),
  );
  assert.match(
    await schema("--dialect", "sqlserver"),
    /not been run on a real server[^]*outbox check[^]*CREATE TABLE hookspool_outbox/,
  );
  const { status, stderr } = await run(world, [BINARY, "outbox", "schema", "--dialect", "sqlsever"]);
  assert.equal(status, 1);
  assert.match(stderr, /is not known.*sqlserver/);
});
