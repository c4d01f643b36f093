// A healthy endpoint's time from submission to arrival, alone and beside 100 endpoints of the same tenant that hang
// with 100,000 deliveries waiting for them. The two take turns, on loopback.
import { startRawReceiver } from "../tests/e2e/support/receiver.js";
import { inWorld } from "../tests/e2e/support/scenario.js";
import { peakBytes } from "./proc.mjs";
import { orderText } from "./orders.mjs";
import { spread } from "./statistics.mjs";
import { timeArrivals } from "./steady.mjs";

const HANGING = 100;
const WAITING_EACH = 1000;

async function addHangingEndpoints(world, daemon) {
  const receivers = [];
  for (let i = 0; i < HANGING; i++) {
    receivers.push(await startRawReceiver(world, () => {}));
    await daemon.register({ url: receivers[i].url, events: [`stuck.${i}`] });
    const event = (_, index) => ({ type: `stuck.${i}`, data: JSON.parse(orderText(i * WAITING_EACH + index)) });
    await daemon.expect(202, "POST", "/v1/events/batch", Array.from({ length: WAITING_EACH }, event));
  }
  return receivers;
}

async function measure(world, daemon, isCrowded, load) {
  const stuck = isCrowded ? await addHangingEndpoints(world, daemon) : [];
  const { p50, p99 } = await timeArrivals(world, daemon, load);
  if (stuck.some(({ connections }) => connections.length === 0)) throw new Error("A hanging endpoint was never tried.");
  return { p50, p99, peak: peakBytes(daemon.pid) / 2 ** 20 };
}

/** `start` gives a world its daemon. `load` has `perSecond` and `seconds`. */
export async function reportHangingReceivers(start, load, rounds) {
  console.log(`${load.perSecond} events a second to the healthy endpoint, ${rounds} rounds of ${load.seconds} s`);
  const turn = (isCrowded) => inWorld(async (world) => measure(world, await start(world), isCrowded, load));
  const results = [];
  for (let round = 0; round < rounds; round++) results.push({ alone: await turn(false), crowded: await turn(true) });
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
}
