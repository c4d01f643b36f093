// A migration of a large database takes no memory by the row, and tells the log and systemd that it is at work.
import assert from "node:assert/strict";
import { existsSync, readFileSync, readdirSync, watch } from "node:fs";
import { join } from "node:path";
import { launchDaemon, startDaemon } from "../support/daemon.js";
import { peakBytes, sanitizerOf } from "../support/memory.js";
import { freshDatabase, lockTables, sql } from "../support/postgres.js";
import { CHECKOUT, Program, output } from "../support/program.js";
import { scenario, until } from "../support/scenario.js";

/** The variables that make a daemon talk to this test as to systemd, and a function that gives what it has said. */
async function listenAsSystemd(world) {
  const socket = join(world.folder(), "notify");
  const systemd = new Program(world, ["socat", "-u", `UNIX-RECV:${socket}`, "STDOUT"]);
  await until(() => existsSync(socket));
  return { env: { NOTIFY_SOCKET: socket }, heard: () => systemd.stdout };
}

/** A data directory of version 5, with `count` more deliveries that have succeeded. */
async function sqliteVersion5(world, count) {
  const dataDir = world.folder();
  const more = `
    INSERT INTO deliveries (tick, salt, event, lane, lane_salt, tenant, type, created_at, state, attempt_count)
    SELECT value, salt, event, lane, lane_salt, tenant, type, created_at, state, attempt_count
    FROM (SELECT * FROM deliveries WHERE state = 'succeeded' LIMIT 1), generate_series(1, ${count})`;
  const fixture = `.read ${CHECKOUT}tests/store/sqlite/fixtures/version_5.sql`;
  await output(world, ["sqlite3", "-bail", join(dataDir, "hookspool.db"), "PRAGMA synchronous = OFF", fixture, more]);
  return dataDir;
}

scenario("SQLite migrates through temporary files in the data directory, and says how far it is", async (world) => {
  const systemd = await listenAsSystemd(world);
  const env = { ...systemd.env, HOOKSPOOL_MASTER_KEY: btoa("the master key of these fixtures") };
  // The guard keeps it from sending to the fixture's addresses, which are not this test's.
  const migrate = (dataDir) => startDaemon(world, { dataDir, env, allowNet: "" });
  const small = await migrate(await sqliteVersion5(world, 1));

  const dataDir = await sqliteVersion5(world, 150_000);
  const names = [];
  const watcher = watch(dataDir, (_, name) => names.push(name));
  world.atEnd(() => watcher.close());
  const large = await migrate(dataDir);

  // SQLite's cache and one run of a sort take 4 MiB each.
  const growth = peakBytes(large.pid) - peakBytes(small.pid);
  if (!sanitizerOf(large.pid)) assert.ok(growth < 14 * 2 ** 20, `${growth} bytes more`);
  const isTemporary = (name) => name.startsWith("etilqs_");
  await until(() => names.some(isTemporary));
  assert.deepEqual(readdirSync(dataDir).filter(isTemporary), []);

  const { version: last } = await large.logged("migrated the database");
  const begun = large.log.filter(({ message }) => message === "migrating the database");
  assert.deepEqual(
    begun.map(({ version, last_version }) => [version, last_version]),
    Array.from({ length: last - 5 }, (_, step) => [6 + step, last]),
  );
  await until(() => /^(EXTEND_TIMEOUT_USEC=\d+)+READY=1/.test(systemd.heard()));
});

scenario("a migration of PostgreSQL says what it waits for, and keeps systemd waiting too", async (world) => {
  const dump = readFileSync(`${CHECKOUT}tests/store/postgres/fixtures/version_1.sql`, "utf8");
  const [url, systemd] = await Promise.all([freshDatabase(world), listenAsSystemd(world)]);
  await sql(url, dump);
  const unlock = await lockTables(world, url, "hookspool.events");
  const env = { ...systemd.env, HOOKSPOOL_DATABASE: url, HOOKSPOOL_MASTER_KEY: /master key is (\S+)/.exec(dump)[1] };
  const daemon = await launchDaemon(world, { env, allowNet: "" });

  await until(() => daemon.log.some(({ step }) => step?.includes("locks on the tables")));
  await until(() => systemd.heard().includes("EXTEND_TIMEOUT_USEC="));
  await unlock();
  assert.equal((await daemon.logged("migrating the database")).version, 2);
  await daemon.logged("migrated the database");
  await daemon.logged("ready");
  await daemon.stop();
});
