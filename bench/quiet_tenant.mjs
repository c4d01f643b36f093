// A quiet tenant's refusals and times from submission to arrival, beside a tenant that does all that its key allows.
import { fileURLToPath } from "node:url";
import { Program } from "../tests/e2e/support/program.js";
import { inWorld } from "../tests/e2e/support/scenario.js";
import { ABUSES } from "./abuses.mjs";
import { peakBytes } from "./proc.mjs";
import { formatNumber, percentile } from "./statistics.mjs";
import { offerSteadily, startTimingReceiver, submitSteadily } from "./steady.mjs";
import { assertRunning, waitFor } from "./wait.mjs";

const GREEDY = fileURLToPath(new URL("greedy.mjs", import.meta.url));
const LATE_MS = 15_000;
const TARGET_P99_MS = 250;

export const TENANT_CASES = ["alone", ...Object.keys(ABUSES), "all"];

const abusesOf = (name) => ({ alone: [], all: Object.keys(ABUSES) })[name] ?? [name];

/** Returns once greedy.mjs has prepared everything, and waits for its signal. */
async function startGreedy(world, daemon, abuses) {
  const { token, intake, admin } = await daemon.addTenant("greedy");
  const env = { GREEDY: JSON.stringify({ tenant: "greedy", token, intake, admin, abuses }) };
  const greedy = new Program(world, ["nice", "-n", "10", process.execPath, GREEDY], { env });
  await waitFor(() => (assertRunning({ greedy, daemon }), greedy.stdout.includes("ready\n")), { seconds: 600 });
  return greedy;
}

async function measure(world, daemon, name, { perSecond, seconds }) {
  const { url, latencies } = await startTimingReceiver(world);
  await daemon.register({ tenant: "quiet", url });
  const quiet = daemon.withKey(await daemon.makeKey({ role: "submit", tenant: "quiet" }));
  const greedy = await startGreedy(world, daemon, abusesOf(name));

  // One second warms up this script.
  const load = { type: "healthy", perSecond };
  await submitSteadily(quiet, load, (sent) => sent < perSecond);
  await waitFor(() => latencies.length >= perSecond, { everyMs: 10, seconds: 60 });
  latencies.length = 0;

  greedy.signal("SIGUSR2");
  const answers = await offerSteadily(quiet, load, (sent) => sent < seconds * perSecond);
  const accepted = answers.filter(({ status }) => status === 202).length;
  const deadline = performance.now() + LATE_MS;
  await waitFor(() => latencies.length >= accepted || performance.now() > deadline, { everyMs: 10 });
  const late = Math.max(0, accepted - latencies.length);
  const times = [...latencies, ...Array(late).fill(Infinity)];

  assertRunning({ greedy, daemon });
  const peak = peakBytes(daemon.pid);
  greedy.signal("SIGTERM");
  const summary = (await greedy.ended()).stdout.trim().split("\n").at(-1);
  await daemon.endWith("SIGKILL");
  return { refused: answers.length - accepted, late, times, peak, summary };
}

function printLine(name, cells, rest) {
  console.log(name.padEnd(16), ...cells.map((cell) => `${cell}`.padStart(8)), "", rest);
}

/** `start` gives a world its daemon. `load` has `perSecond` and `seconds`. */
export async function reportQuietTenant(start, load, names) {
  console.log(`\n${load.perSecond} events a second of the quiet tenant, for ${load.seconds} s in each case`);
  console.log(`The target is no refusal, and a p99 under ${TARGET_P99_MS} ms.`);
  printLine(
    "case",
    ["refused", "late", "p50, ms", "p99, ms", "max, ms", "peak, MB", "target"],
    "the greedy tenant's answers",
  );
  for (const name of names) {
    const { refused, late, times, peak, summary } = await inWorld(async (world) =>
      measure(world, await start(world), name, load),
    );
    const [p50, p99, max] = [0.5, 0.99, 1].map((fraction) => percentile(times, fraction) ?? Infinity);
    const verdict = refused === 0 && p99 < TARGET_P99_MS ? "met" : "MISSED";
    const figures = [...[p50, p99, max].map((ms) => formatNumber(ms, 1)), formatNumber(peak / 1e6)];
    printLine(name, [refused, late, ...figures, verdict], summary);
  }
}
