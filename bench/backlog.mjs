// Whether delivery keeps pace with intake.
import { setTimeout as pause } from "node:timers/promises";
import { slope } from "./statistics.mjs";
import { deliverLoad } from "./throughput.mjs";

const SAMPLES = 50;
// A backlog that is level later on still has to rise from nothing.
const RISE_SHARE = 0.2;

/** Returns the `largest` backlog under `load`, and its `growth` as a share of the events that came in. */
export async function measureBacklog(world, { sink, seconds }, service, load) {
  const samples = [];
  async function sample() {
    const start = performance.now();
    const elapsed = () => (performance.now() - start) / 1000;
    await pause(seconds * RISE_SHARE * 1000);
    while (elapsed() < seconds || samples.length < 2) {
      samples.push({ y: await service.pending(), x: elapsed() });
      await pause((seconds * 1000) / SAMPLES);
    }
  }
  const { events } = await deliverLoad(world, sink, service, { ...load, seconds }, sample);
  return { largest: Math.max(...samples.map(({ y }) => y)), growth: slope(samples) / (events / seconds) };
}
