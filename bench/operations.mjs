// A store of a million deliveries: how fast it is read, and what its upkeep does to intake.
//
//   node bench/operations.mjs [DELIVERIES] [--types N]
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { parseArgs } from "node:util";
import { startDaemon } from "../tests/e2e/support/daemon.js";
import { inWorld } from "../tests/e2e/support/scenario.js";
import { fillMixed, mixedEvent, readTotal, startReceiver } from "./mixed_store.mjs";
import { backUp } from "./services/hookspool.mjs";
import { percentile } from "./statistics.mjs";
import { submitSteadily } from "./steady.mjs";
import { waitFor } from "./wait.mjs";
import { openWorkspace } from "./workspace.mjs";

const { values, positionals } = parseArgs({ options: { types: { type: "string" } }, allowPositionals: true });
const total = readTotal(positionals[0]);
const types = Number(values.types ?? 1);
if (!(Number.isInteger(types) && types > 0)) throw new Error("--types must be a whole number above 0.");

const PER_SECOND = 200;
const since = "2020-01-01T00:00:00Z";

/** Stops `daemon`, and returns the next one on its store. */
async function timeStart(world, daemon) {
  await daemon.stop();
  const start = performance.now();
  const next = await startDaemon(world, { dataDir: daemon.dataDir });
  await next.get("/readyz");
  console.log(`ready in ${(performance.now() - start).toFixed(0)} ms`);
  return next;
}

async function timeReads(daemon, { good, failing }) {
  const { reference } = mixedEvent(total / 2);
  const [middle] = (await daemon.get(`/v1/deliveries?reference=${reference}`)).items;
  const common = [
    "",
    "limit=1000",
    `reference=${reference}`,
    "reference=none",
    "type=failing",
    "type=good.0",
    "type=none",
    "tenant=default",
    "tenant=quiet",
  ];
  common.push(
    `until=${middle.created_at}`,
    `since=${middle.created_at}`,
    `tenant=default&type=held&until=${middle.created_at}`,
  );
  const ofDeliveries = [
    ...common,
    `cursor=${middle.id}`,
    `endpoint=${good.id}`,
    `endpoint=${failing.id}`,
    `event=${middle.event_id}`,
  ];
  const states = ["pending", "succeeded", "failed", "cancelled"].flatMap((state) =>
    ["", `&endpoint=${good.id}`, `&endpoint=${failing.id}`, "&type=good.0", "&tenant=quiet"].map(
      (more) => `state=${state}${more}`,
    ),
  );
  const crossed = [`endpoint=${good.id}&type=held`, `endpoint=${failing.id}&type=good.0`];
  const paths = [
    ...common.map((query) => `/v1/events?${query}`),
    ...[...ofDeliveries, ...states, ...crossed].map((query) => `/v1/deliveries?${query}`),
    ...ofDeliveries.map((query) => `/v1/exceptions?${query}`),
    ...[`/v1/events/${middle.event_id}`, `/v1/deliveries/${middle.id}`, `/v1/deliveries/${middle.id}/request`],
    ...[
      "/v1/queue?limit=1000",
      "/v1/activity?window=30d",
      "/v1/endpoints",
      "/v1/tenants",
      "/v1/profiles",
      "/metrics",
      "/",
    ],
  ];

  const times = [];
  for (const path of paths) {
    const tries = [];
    while (tries.length < 3) {
      const start = performance.now();
      const answer = await fetch(daemon.admin + path, { headers: daemon.authorization });
      await answer.arrayBuffer();
      if (!answer.ok) throw new Error(`${path} gave ${answer.status}`);
      tries.push(performance.now() - start);
    }
    times.push({ path, ms: Math.max(...tries) });
  }
  times.sort((a, b) => b.ms - a.ms);
  console.log(
    `${paths.length} reads, each the slowest of 3: median ${times[times.length >> 1].ms.toFixed(1)} ms. The slowest:`,
  );
  for (const { path, ms } of times.slice(0, 5)) console.log(`${ms.toFixed(1).padStart(8)} ms  ${path}`);
}

async function timeIntake(daemon, label, work) {
  let isDone = false;
  const [times] = await Promise.all([
    submitSteadily(daemon, { type: "live", perSecond: PER_SECOND }, () => !isDone),
    work().finally(() => (isDone = true)),
  ]);
  const [p50, p99, most] = [0.5, 0.99, 1].map((fraction) => percentile(times, fraction).toFixed(1));
  console.log(
    `intake during ${label} (${Math.round(times.length / PER_SECOND)} s): p50 ${p50} ms, p99 ${p99} ms, most ${most} ms`,
  );
}

openWorkspace();
await inWorld(async (world) => {
  const receiver = await startReceiver(world);
  const filling = await startDaemon(world);
  const endpoints = await fillMixed(filling, receiver, total, types);
  console.log(`${total} deliveries of ${types + 2} types stored; ${PER_SECOND} submissions a second during each task`);

  const daemon = await timeStart(world, filling);
  await timeReads(daemon, endpoints);
  await timeIntake(daemon, "nothing else", () => pause(10_000));
  await timeIntake(daemon, "a backup", () => backUp(world, daemon, join(world.folder(), "backup.db")));
  receiver.mend();
  await timeIntake(daemon, `a replay of ${total / 10}`, async () => {
    await daemon.expect(200, "POST", `/v1/endpoints/${endpoints.failing.id}/replay`, { since, which: "failed" });
    await waitFor(
      async () =>
        (await daemon.get(`/v1/deliveries?state=pending&endpoint=${endpoints.failing.id}`)).items.length === 0,
    );
  });

  await daemon.stop();
  const purging = await startDaemon(world, { dataDir: daemon.dataDir, args: ["--retention", "1s"] });
  const last = `/v1/events?reference=${mixedEvent(total - 1).reference}`;
  await timeIntake(purging, `a purge of ${total * 0.9}`, () =>
    waitFor(async () => (await purging.get(last)).items.length === 0),
  );
});
