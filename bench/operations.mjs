// A store of a million deliveries: how fast it is read, and what its upkeep does to intake.
//
//   node bench/operations.mjs [DELIVERIES] [--types N] [--only-reads]
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { parseArgs } from "node:util";
import { startDaemon } from "../tests/e2e/support/daemon.js";
import { inWorld } from "../tests/e2e/support/scenario.js";
import { TESTED_STORE, queryStore } from "../tests/e2e/support/stores.js";
import { fillMixed, mixedEvent, readTotal, startReceiver } from "./mixed_store.mjs";
import { timeReads } from "./reads.mjs";
import { backUp } from "./services/hookspool.mjs";
import { percentile } from "./statistics.mjs";
import { submitSteadily } from "./steady.mjs";
import { waitFor } from "./wait.mjs";
import { openWorkspace } from "./workspace.mjs";

const { values, positionals } = parseArgs({
  options: { types: { type: "string" }, "only-reads": { type: "boolean" } },
  allowPositionals: true,
});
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
  await filling.submit({ type: "mistyped", data: {} });
  const endpoints = await fillMixed(filling, receiver, total, types);
  console.log(`${total} deliveries of ${types + 2} types stored; ${PER_SECOND} submissions a second during each task`);

  // Otherwise autovacuum would do this at some moment during the reads.
  if (TESTED_STORE === "postgres") await queryStore(world, filling.dataDir, "VACUUM ANALYZE");
  const daemon = await timeStart(world, filling);
  await timeReads(daemon, endpoints, total);
  if (values["only-reads"]) return;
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
