// A large store that the last release wrote: how long its upgrade takes, and whether it is whole afterwards, also when
// the upgrade is killed.
//
//   RELEASED_BINARY=FILE node bench/upgrade.mjs [DELIVERIES]
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { copyFileSync, cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { launchDaemon, startDaemon, whenReady } from "../tests/e2e/support/daemon.js";
import { startPostgres } from "../tests/e2e/support/postgres.js";
import { inWorld } from "../tests/e2e/support/scenario.js";
import { fillMixed, mixedEvent, readTotal, startReceiver } from "./mixed_store.mjs";
import { peakBytes } from "./proc.mjs";
import { backUp, folderBytes, runCommand } from "./services/hookspool.mjs";
import { formatNumber } from "./statistics.mjs";
import { assertRunning, waitFor } from "./wait.mjs";
import { openWorkspace } from "./workspace.mjs";

const total = readTotal(process.argv[2]);
const SAMPLES = 200;
const FILTERED_PAGES = 3;

// A later release may add fields, so only these are compared.
const EVENT_FIELDS = ["id", "tenant", "type", "reference", "idempotency_key", "created_at", "occurred_at"];
const DELIVERY_FIELDS = [
  ...["id", "event_id", "endpoint_id", "tenant", "type", "reference", "state"],
  ...["attempt_count", "created_at", "failure_reason", "is_exception"],
];
const ATTEMPT_FIELDS = ["number", "started_at", "duration_ms", "status", "error", "response_body"];

const valuesOf = (item, fields) => fields.map((field) => item[field]);
const megabytes = (bytes) => `${formatNumber(bytes / 1e6, 1)} MB`;
const seconds = (ms) => `${formatNumber(ms / 1000, 2)} s`;

async function timed(work) {
  const start = performance.now();
  await work();
  return seconds(performance.now() - start);
}

/** The number of items in the first `pages` of a list, and a hash of them. */
async function summarize(daemon, path, pages) {
  const fields = path.startsWith("/v1/events") ? EVENT_FIELDS : DELIVERY_FIELDS;
  const hash = createHash("sha256");
  let count = 0;
  for (let page = 0, cursor = ""; page < pages && cursor !== null; page++) {
    const { items, next_cursor } = await daemon.get(`${path}&limit=1000${cursor && `&cursor=${cursor}`}`);
    hash.update(JSON.stringify(items.map((item) => valuesOf(item, fields))));
    count += items.length;
    cursor = next_cursor;
  }
  return { count, hash: hash.digest("hex") };
}

/** Finds an event by its reference, checks its data and its key, and returns what the log has of it. */
async function readSample(daemon, number) {
  const { reference, data, text } = mixedEvent(number);
  const { items } = await daemon.get(`/v1/deliveries?reference=${reference}`);
  assert.equal(items.length, 1, `The deliveries of ${reference}`);
  const [{ id, event_id }] = items;

  const event = await daemon.call("GET", `/v1/events/${event_id}`);
  assert.ok(event.text.includes(data), `${event_id} should have the data ${data}, but it is ${event.text}`);
  const repeat = await daemon.expect(200, "POST", "/v1/events", text, { at: daemon.intake });
  assert.deepEqual([repeat.id, repeat.deliveries, repeat.duplicate], [event_id, [id], true]);

  const { attempts } = await daemon.get(`/v1/deliveries/${id}`);
  return [valuesOf(event.json, EVENT_FIELDS), attempts.map((attempt) => valuesOf(attempt, ATTEMPT_FIELDS))];
}

/** What the API says of the store, in a form that an upgrade must not change. */
async function describe(daemon, endpoints) {
  const filtered = [
    ...["", "type=good.0", "type=held", "tenant=quiet"].map((query) => `/v1/events?${query}`),
    ...["pending", "succeeded", "failed"].map((state) => `/v1/deliveries?state=${state}`),
    ...Object.values(endpoints).map(({ id }) => `/v1/deliveries?endpoint=${id}`),
    ...["/v1/deliveries?type=failing", "/v1/exceptions?"],
  ];
  const lists = { all: await summarize(daemon, "/v1/deliveries?", Infinity) };
  for (const path of filtered) lists[path] = await summarize(daemon, path, FILTERED_PAGES);

  // The first and the last event are among the samples, and so is each kind of delivery.
  const samples = [await readSample(daemon, total - 1)];
  for (let index = 0; index < SAMPLES; index++) {
    samples.push(await readSample(daemon, (Math.floor((index * total) / SAMPLES / 10) * 10 + (index % 10)) % total));
  }
  const { pending, exceptions } = await daemon.get("/v1/queue");
  return { pending, exceptions, lists, samples };
}

/** The copy is synced, so that writing it out is not timed as a part of the upgrade. */
function copyOf(world, dataDir) {
  const copy = world.folder();
  cpSync(dataDir, copy, { recursive: true });
  execFileSync("sync", ["--file-system", copy]);
  return copy;
}

const isReady = ({ message }) => message === "ready";
const isLastMigration = (line) => line.message === "migrating the database" && line.version === line.last_version;

/** Waits for a line of the process log, for much longer than a test would. */
function logged(daemon, matches) {
  const look = () => {
    assertRunning({ hookspool: daemon });
    return daemon.log.some(matches);
  };
  return waitFor(look, { everyMs: 2 });
}

/** Returns the daemon once it is ready, and how long that and its last migration took. */
async function startTimed(world, options) {
  const start = performance.now();
  const daemon = await launchDaemon(world, options);
  await logged(daemon, (line) => isLastMigration(line) || isReady(line));
  const lastStart = performance.now();
  await logged(daemon, isReady);
  const end = performance.now();
  const summary = `ready in ${seconds(end - start)}, with a peak of ${megabytes(peakBytes(daemon.pid))}`;
  return { daemon: await whenReady(daemon, options), summary, readyMs: end - start, lastMigrationMs: end - lastStart };
}

/** Returns the data directory of a daemon that was killed when `moment` had come, and what it had last logged. */
async function killUpgrade(world, released, moment) {
  const daemon = await launchDaemon(world, { dataDir: copyOf(world, released) });
  await moment(daemon);
  await daemon.endWith("SIGKILL");
  const migration = daemon.log.findLast(({ message }) => message === "migrating the database");
  const stage = migration ? `in the migration to version ${migration.version}` : "before any migration";
  return { dataDir: daemon.dataDir, stage: daemon.log.some(isReady) ? "TOO LATE, when it was ready" : stage };
}

openWorkspace();
await inWorld(async (world) => {
  const released = await startDaemon(world, { binary: process.env.RELEASED_BINARY });
  const endpoints = await fillMixed(released, await startReceiver(world), total);
  const expected = await describe(released, endpoints);
  assert.deepEqual([expected.lists.all.count, expected.pending, expected.exceptions], [total, total / 10, total / 10]);
  await released.stop();
  console.log(`The released binary stored ${total} deliveries in ${megabytes(folderBytes(released.dataDir))}.`);

  async function checkWhole(label, { daemon, summary }) {
    process.stdout.write(`${label}: ${summary}; `);
    assert.deepEqual(await describe(daemon, endpoints), expected);
    console.log("whole");
  }

  const upgrade = await startTimed(world, { dataDir: copyOf(world, released.dataDir) });
  const { dataDir } = upgrade.daemon;
  await checkWhole("the upgrade", upgrade);

  const moments = {
    "half way": () => pause(upgrade.readyMs / 2),
    "in the last migration": (daemon) =>
      logged(daemon, (line) => isLastMigration(line) || isReady(line)).then(() => pause(upgrade.lastMigrationMs / 2)),
  };
  for (const [name, moment] of Object.entries(moments)) {
    await inWorld(async (inner) => {
      const killed = await killUpgrade(inner, released.dataDir, moment);
      await checkWhole(`after a kill ${name} (${killed.stage})`, await startTimed(inner, { dataDir: killed.dataDir }));
    });
  }

  await inWorld(async (inner) => {
    const restored = inner.folder();
    const took = await timed(() => backUp(inner, upgrade.daemon, join(restored, "hookspool.db")));
    copyFileSync(join(dataDir, "master.key"), join(restored, "master.key"));
    await checkWhole(`a backup, taken in ${took}`, await startTimed(inner, { dataDir: restored }));
  });

  await upgrade.daemon.stop();
  console.log(`The upgraded store takes ${megabytes(folderBytes(dataDir))}.`);

  const { url } = await startPostgres(world);
  const took = await timed(() => runCommand(world, ["migrate", "--data-dir", dataDir, "--database", url]));
  const env = {
    HOOKSPOOL_DATABASE: url,
    HOOKSPOOL_MASTER_KEY: readFileSync(join(dataDir, "master.key"), "utf8").trim(),
  };
  await checkWhole(`on PostgreSQL, migrated in ${took}`, await startTimed(world, { env }));
});
