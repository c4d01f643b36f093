// A healthy endpoint's time from submission to arrival, alone and beside 100 endpoints that hang
// with 100,000 deliveries waiting for them. The two take turns, on loopback.
//
//   node bench/isolation.mjs [SECONDS [ROUNDS]]
import { startDaemon } from "../tests/e2e/support/daemon.js";
import { startRawReceiver } from "../tests/e2e/support/receiver.js";
import { inWorld } from "../tests/e2e/support/scenario.js";
import { peakBytes } from "./proc.mjs";
import { spread } from "./statistics.mjs";
import { ORDER_DATA as data, timeArrivals } from "./steady.mjs";
import { openWorkspace } from "./workspace.mjs";

// Longer than the 15 s timeout, so that a wave of failures falls inside the measurement.
const [seconds = 20, rounds = 3] = process.argv.slice(2).map(Number);

const PER_SECOND = 200;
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
  const { p50, p99 } = await timeArrivals(world, daemon, { perSecond: PER_SECOND, seconds });
  if (stuck.some(({ connections }) => connections.length === 0)) throw new Error("A hanging endpoint was never tried.");
  return { p50, p99, peak: peakBytes(daemon.pid) / 2 ** 20 };
}

openWorkspace();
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
