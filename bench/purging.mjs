// A long load on a store that removes events as fast as it takes them, as every store does once it is old enough.
import { setTimeout as pause } from "node:timers/promises";
import { folderBytes, startWithEndpoint } from "./services/hookspool.mjs";
import { sum } from "./statistics.mjs";
import { measureThroughput } from "./throughput.mjs";
import { KEYED } from "./wrk.mjs";

// Both are multiples of the retention, which is the run's `seconds`.
const WARM_UP = 2;
export const PURGING_LENGTH = 6;

const SAMPLE_MS = 250;

/**
 * The purge also removes the counts of each minute, one retention after that minute has ended. So this remembers the
 * highest counts that it has seen of each minute, and must be called more than once in each retention.
 */
function lastingCounts(daemon) {
  const minutes = new Map();
  return async () => {
    for (const { start, accepted, succeeded } of (await daemon.get("/v1/activity?window=1h")).items) {
      const { stored = 0, logged = 0 } = minutes.get(start) ?? {};
      minutes.set(start, { stored: Math.max(stored, accepted), logged: Math.max(logged, succeeded) });
    }
    const total = (count) => sum([...minutes.values()].map((minute) => minute[count]));
    return { stored: total("stored"), logged: total("logged") };
  };
}

/** The age of the oldest event, in seconds. Lists begin with the newest, so it is found by halving. */
async function oldestAge(daemon, most) {
  const now = Date.now();
  let [young, old] = [0, most];
  while (old - young > 0.05) {
    const age = (young + old) / 2;
    const { items } = await daemon.get(`/v1/events?limit=1&until=${new Date(now - age * 1000).toISOString()}`);
    [young, old] = items.length > 0 ? [age, old] : [young, age];
  }
  return young;
}

/**
 * Returns the rate, the largest size of the data directory in the middle third and in the last third of the timed
 * load, and the age of the oldest event at its end as a multiple of the retention.
 */
export async function measurePurging(world, run) {
  const retention = Math.ceil(run.seconds);
  const service = await startWithEndpoint(world, run, { args: ["--retention", `${retention}s`] });
  const { daemon } = service;
  const counts = lastingCounts(daemon);

  let isOver = false;
  async function keepCounting() {
    for (; !isOver; await pause(SAMPLE_MS)) await counts();
  }

  const seconds = PURGING_LENGTH * retention;
  const largest = [0, 0, 0];
  let age;
  async function watch() {
    const start = performance.now();
    for (let third = 0; third < 3; third = Math.floor((3 * (performance.now() - start)) / 1000 / seconds)) {
      largest[third] = Math.max(largest[third], folderBytes(daemon.dataDir));
      await pause(SAMPLE_MS);
    }
    age = await oldestAge(daemon, 2 * seconds);
  }

  const measured = { ...service, counts, warmUp: { seconds: WARM_UP * retention } };
  const [result] = await Promise.all([
    measureThroughput(world, { ...run, seconds }, measured, KEYED, watch).finally(() => (isOver = true)),
    keepCounting(),
  ]);
  return { ...result, earlierBytes: largest[1], bytes: largest[2], oldest: age / retention };
}
