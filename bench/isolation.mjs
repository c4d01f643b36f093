// A healthy endpoint's time from submission to arrival, alone and beside 100 endpoints that hang
// with 100,000 deliveries waiting for them. The two take turns, on loopback.
//
//   node bench/isolation.mjs [SECONDS [ROUNDS]]
import { readFileSync } from "node:fs";

import { startDaemon } from "../tests/e2e/support/daemon.js";
import { startRawReceiver, startReceiver } from "../tests/e2e/support/receiver.js";
import { inWorld } from "../tests/e2e/support/scenario.js";
import { ORDER_DATA as data, PER_SECOND, percentile, spread, submitSteadily } from "./load.mjs";

// Longer than the 15 s timeout, so that a wave of failures falls inside the measurement.
const [seconds = 20, rounds = 3] = process.argv.slice(2).map(Number);

const HANGING = 100;
const WAITING_EACH = 1000;

async function addHangingEndpoints(world, daemon) {
  const receivers = [];
  for (let i = 0; i < HANGING; i++) {
    receivers.push(await startRawReceiver(world, () => {}));
    await daemon.register({ url: receivers[i].url, events: [`stuck.${i}`] });
    await daemon.expect(202, "POST", "/v1/events/batch", Array(WAITING_EACH).fill({ type: `stuck.${i}`, data }));
  }
  return receivers;
}

async function measure(world, isCrowded) {
  const daemon = await startDaemon(world);
  const stuck = isCrowded ? await addHangingEndpoints(world, daemon) : [];
  const latencies = [];
  const healthy = await startReceiver(world, {
    answer: ({ body }) => latencies.push(performance.now() - JSON.parse(body).sent_at) && 204,
  });
  await daemon.register({ url: healthy.url, events: ["healthy"], profile: "standard-raw" });

  const count = (seconds + 1) * PER_SECOND;
  await submitSteadily(daemon, "healthy", (sent) => sent < count);
  await healthy.received(count);
  if (stuck.some(({ connections }) => connections.length === 0)) throw new Error("A hanging endpoint was never tried.");

  // The first second warms up this script.
  const warm = latencies.slice(PER_SECOND);
  const peak = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${daemon.pid}/status`, "utf8"))[1] / 1024;
  return { p50: percentile(warm, 0.5), p99: percentile(warm, 0.99), peak };
}

console.log(`${PER_SECOND} events a second to the healthy endpoint, ${rounds} rounds of ${seconds} s`);
const results = [];
for (let round = 0; round < rounds; round++) {
  results.push({
    alone: await inWorld((world) => measure(world, false)),
    crowded: await inWorld((world) => measure(world, true)),
  });
}
for (const [label, figure] of Object.entries({
  "p50 alone, ms": ({ alone }) => alone.p50,
  "p50 crowded, ms": ({ crowded }) => crowded.p50,
  "p99 alone, ms": ({ alone }) => alone.p99,
  "p99 crowded, ms": ({ crowded }) => crowded.p99,
  "p99 crowded / alone": ({ alone, crowded }) => crowded.p99 / alone.p99,
  "peak memory crowded, MiB": ({ crowded }) => crowded.peak,
})) {
  console.log(label.padEnd(26), spread(results.map(figure)));
}
