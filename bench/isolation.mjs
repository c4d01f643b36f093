// A healthy endpoint's time from submission to arrival, alone and beside 100 endpoints that hang
// with 100,000 deliveries waiting for them. The two take turns, on loopback.
//
//   node bench/isolation.mjs [SECONDS [ROUNDS]]
import { readFileSync } from "node:fs";
import http from "node:http";
import { setTimeout as pause } from "node:timers/promises";
import { startDaemon } from "../tests/e2e/support/daemon.js";
import { startRawReceiver, startReceiver } from "../tests/e2e/support/receiver.js";
import { inWorld } from "../tests/e2e/support/scenario.js";

// Longer than the 15 s timeout, so that a wave of failures falls inside the measurement.
const [seconds = 20, rounds = 3] = process.argv.slice(2).map(Number);
const PER_SECOND = 200;
const HANGING = 100;
const WAITING_EACH = 1000;
const { data } = JSON.parse(readFileSync(new URL("order.json", import.meta.url)));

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

  const agent = new http.Agent({ keepAlive: true });
  world.atEnd(() => agent.destroy());
  const count = (seconds + 1) * PER_SECOND;
  const start = performance.now();
  for (let i = 0; i < count; i++) {
    // On a timetable, so that a slow answer does not hold back the submissions that would show it.
    await pause(Math.max(start + (i * 1000) / PER_SECOND - performance.now(), 0));
    const options = { method: "POST", agent, headers: daemon.authorization };
    const request = http.request(`${daemon.intake}/v1/events`, options, (answer) => answer.resume());
    request.end(JSON.stringify({ type: "healthy", data: { ...data, sent_at: performance.now() } }));
  }
  await healthy.received(count);
  if (stuck.some(({ connections }) => connections.length === 0)) throw new Error("A hanging endpoint was never tried.");

  // The first second warms up this script.
  const sorted = latencies.slice(PER_SECOND).sort((a, b) => a - b);
  const peak = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${daemon.pid}/status`, "utf8"))[1] / 1024;
  return { p50: sorted[sorted.length >> 1], p99: sorted[Math.floor(sorted.length * 0.99)], peak };
}

function spread(values) {
  const sorted = [...values].sort((a, b) => a - b).map((value) => value.toFixed(2));
  return `${sorted[(sorted.length - 1) >> 1]} (${sorted[0]} to ${sorted.at(-1)})`;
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
