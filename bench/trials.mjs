// What a round can run, in the order of its turns. Trials that are compared stand close together.
//
// `measure` gets a world of its own, the run (its options and the `sink`), and the `store` of stores.mjs that the trial
// names. A trial with a `label` measures a rate, and has a bar in the chart. A trial that `isTwin` gets the binary
// of --beside in its run, and a store that this binary has filled.
import { randomBytes } from "node:crypto";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { sql, startPostgres } from "../tests/e2e/support/postgres.js";
import { measureBacklog } from "./backlog.mjs";
import { measureIdleQueries, measureOutboxLatency, measureOutboxRate } from "./outbox.mjs";
import { contextSwitches, peakBytes, residentBytes } from "./proc.mjs";
import { measurePurging } from "./purging.mjs";
import { startBullmq } from "./services/bullmq.mjs";
import { folderBytes, startHookspool, startWithEndpoint, startWithSvix } from "./services/hookspool.mjs";
import { startProxy } from "./services/nginx.mjs";
import { timeArrivals } from "./steady.mjs";
import { BUSY_ENDPOINTS } from "./stores.mjs";
import { assertAgree, measureThroughput } from "./throughput.mjs";
import { BATCHES, KEYED, SINGLE, SVIX_MESSAGES } from "./wrk.mjs";

// The next event is sent only when the last one has its answer, so no two events share a commit.
const ONE_BY_ONE = { ...SINGLE, connections: 1 };
const SETTLE_MS = 1000;

/** Rebuilds nearly all of an order under other names, with a loop over its items. */
const MAPPING = {
  method: "PUT",
  path: "orders/${data/order_ref}",
  query: { status: "${data/status}" },
  body: `{"number":\${data/order_ref},"placed":\${data/ordered_at:unix},"buyer":\${data/customer/name},
"mail":\${data/customer/email},"address":"\${data/ship_to/street}, \${data/ship_to/postcode} \${data/ship_to/city}",
"country":\${data/ship_to/country},"lines":[\${for item in data/items}{"no":\${item:position},"article":\${item/sku},
"text":\${item/description},"count":\${item/quantity},"price":\${item/unit_price},"file":\${item/artwork}}\${end}],
"sum":\${data/total},"currency":\${data/currency},\${if data/note}"remark":\${data/note}\${end},
"parcel":"\${data/shipment/carrier} \${data/shipment/tracking}","gift":\${data/gift|false}}`,
};

const ofRival = (start) => async (world, run) => measureThroughput(world, run, await start(world, run.sink), SINGLE);

async function onEmptyStore(world, run, load, options) {
  const service = await startWithEndpoint(world, run, options);
  const result = await measureThroughput(world, run, service, load);
  // A stop folds the write-ahead log into the database.
  await service.daemon.stop();
  return { ...result, bytesEach: folderBytes(service.daemon.dataDir) / result.events };
}

/** One node, and a server with its default settings: synced commits, and 128 MB of buffers. */
async function onPostgres(world, run) {
  const server = await startPostgres(world);
  const env = { HOOKSPOOL_DATABASE: server.url, HOOKSPOOL_MASTER_KEY: randomBytes(32).toString("base64") };
  const service = await startWithEndpoint(world, run, { env });
  const pid = Number.parseInt(readFileSync(join(server.folder, "data/postmaster.pid"), "utf8"));
  const result = await measureThroughput(world, run, { ...service, serverPid: pid }, SINGLE);
  const bytes = await sql(server.url, "SELECT pg_database_size(current_database())");
  const walBytes = await sql(server.url, "SELECT wal_bytes FROM pg_stat_wal");
  return { ...result, bytesEach: bytes / result.events, walBytesEach: walBytes / result.events };
}

async function onManyEndpoints(world, run, store) {
  const dataDir = world.folder();
  cpSync(store.dataDir, dataDir, { recursive: true });
  const service = await startHookspool(world, run, { dataDir });
  return measureThroughput(world, run, service, { ...SINGLE, types: BUSY_ENDPOINTS });
}

async function onFullStore(world, run, { dataDir }) {
  return measureThroughput(world, run, await startHookspool(world, run, { dataDir }), KEYED);
}

async function atSteadyRate(world, run) {
  const { daemon, counts } = await startHookspool(world, run);
  const { p50, p99, accepted, received } = await timeArrivals(world, daemon, { perSecond: 1000, seconds: run.seconds });
  await daemon.drained();
  assertAgree({ accepted, ...(await counts()), received: received() });
  return { p50, p99 };
}

async function whileIdle(world, run) {
  // Started a second time, so that no connection of this script is left to wake it.
  const { daemon: first } = await startWithEndpoint(world, run);
  await first.stop();
  const { pid } = (await startHookspool(world, run, { dataDir: first.dataDir })).daemon;
  await pause(SETTLE_MS);
  const before = contextSwitches(pid);
  await pause(run.seconds * 1000);
  return { wakeUps: (contextSwitches(pid) - before) / run.seconds, resident: residentBytes(pid) };
}

async function withPending(world, run, { dataDir, pending, fillPeak }) {
  const start = performance.now();
  const service = await startHookspool(world, run, { dataDir });
  await service.daemon.get("/readyz");
  const startMs = performance.now() - start;
  await pause(run.seconds * 1000);
  assertAgree({ accepted: pending, pending: await service.pending() });
  return { startMs, fillPeak, peak: peakBytes(service.daemon.pid) };
}

const backlogUnder = (load) => async (world, run) =>
  measureBacklog(world, run, await startWithEndpoint(world, run), load);

const OWN_TRIALS = {
  bullmq: { label: "Node.js, BullMQ and Redis", isRival: true, measure: ofRival(startBullmq) },
  postgres: { label: "on PostgreSQL", measure: onPostgres },
  nginx: { label: "nginx, storing nothing", isRival: true, measure: ofRival(startProxy) },
  single: { label: "one event a request", measure: (world, run) => onEmptyStore(world, run, SINGLE) },
  mapped: {
    label: "mapped to a PUT of another JSON",
    measure: (world, run) => onEmptyStore(world, run, SINGLE, { request: MAPPING }),
  },
  keyed: { label: "with keys and references", measure: (world, run) => onEmptyStore(world, run, KEYED) },
  svix: {
    label: "through Svix's API",
    measure: async (world, run) => measureThroughput(world, run, await startWithSvix(world, run), SVIX_MESSAGES),
  },
  batch: { label: "batches of 100", measure: (world, run) => onEmptyStore(world, run, BATCHES) },
  https: {
    label: "HTTPS to the sink",
    measure: (world, run) =>
      onEmptyStore(world, run, SINGLE, { url: run.sink.tlsUrl, args: ["--ca-file", run.sink.caFile] }),
  },
  endpoints: { label: "1,000 busy endpoints, 10,000 idle", store: "endpoints", measure: onManyEndpoints },
  stored: { label: "with keys, 5 million stored", store: "delivered", measure: onFullStore },
  purging: { label: "with keys, while purging", measure: measurePurging },
  oneByOne: { measure: (world, run) => onEmptyStore(world, run, ONE_BY_ONE) },
  steady: { measure: atSteadyRate },
  outbox: { label: "through the outbox", measure: (world, run) => measureOutboxRate(world, run, "postgres") },
  outboxSteady: { measure: (world, run) => measureOutboxLatency(world, run, "postgres") },
  mariadb: { label: "from MariaDB", measure: (world, run) => measureOutboxRate(world, run, "mariadb") },
  mariadbSteady: { measure: (world, run) => measureOutboxLatency(world, run, "mariadb") },
  mariadbIdle: { measure: measureIdleQueries },
  singleBacklog: { measure: backlogUnder(SINGLE) },
  batchBacklog: { measure: backlogUnder(BATCHES) },
  idle: { measure: whileIdle },
  fewPending: { store: "fewPending", measure: withPending },
  manyPending: { store: "manyPending", measure: withPending },
};

/** The name of the twin of `trial`, which does the same with the binary of --beside. */
export const besideOf = (trial) => `${trial} (beside)`;
const HAS_TWIN = ["postgres", "single", "keyed", "batch", "endpoints", "stored", "purging", "oneByOne", "outbox"];

function withTwin([name, trial]) {
  if (!HAS_TWIN.includes(name)) return [[name, trial]];
  const label = trial.label && `${trial.label}, other binary`;
  return [
    [name, trial],
    [besideOf(name), { ...trial, label, isRival: true, isTwin: true }],
  ];
}

export const TRIALS = Object.fromEntries(Object.entries(OWN_TRIALS).flatMap(withTwin));
