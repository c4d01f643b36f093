// Runs the trials of the chosen rows in turns, and reports. README.md has the method, and --help the options.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { availableParallelism, cpus, loadavg } from "node:os";
import { inWorld } from "../tests/e2e/support/scenario.js";
import { drawChart } from "./chart.mjs";
import { readOptions } from "./options.mjs";
import { PURGING_LENGTH } from "./purging.mjs";
import { formatProcessorTimes, formatRows } from "./report.mjs";
import { figuresOf } from "./rows.mjs";
import { startHookspool } from "./services/hookspool.mjs";
import { startSink } from "./services/nginx.mjs";
import { formatNumber, sum } from "./statistics.mjs";
import { STORES } from "./stores.mjs";
import { TRIALS } from "./trials.mjs";
import { openWorkspace } from "./workspace.mjs";

// Both are generous, for the check of the free disk.
const BYTES_EACH = 2400;
const MOST_PER_SECOND = 100_000;

const options = readOptions();
const needed = new Set(options.rows.flatMap((row) => figuresOf(row, options).flatMap((figure) => figure.trials)));
const trials = Object.keys(TRIALS).filter((name) => needed.has(name));
const withStores = trials.filter((name) => TRIALS[name].store);
const eventsIn = (trial) => Math.ceil(STORES[TRIALS[trial].store].events * options.scale);

/** Returns the name of its file system. */
function checkDisk(folder) {
  const answer = execFileSync("df", ["--block-size=1", "--output=fstype,avail", folder], { encoding: "utf8" });
  const [fileSystem, free] = answer.trim().split(/\s+/).slice(-2);
  // A store that is used again keeps what each round adds, and a purge may fall behind.
  const growing = withStores.filter((name) => TRIALS[name].store === "delivered");
  const turns = (needed.has("purging") ? PURGING_LENGTH : 1) + growing.length * options.rounds;
  const bytes = (sum(withStores.map(eventsIn)) + turns * options.seconds * MOST_PER_SECOND) * BYTES_EACH;
  if (bytes > free) {
    const [wanted, found] = [bytes, free].map((size) => formatNumber(size / 1e9, 1));
    throw new Error(`This run needs ${wanted} GB of disk, and ${found} GB are free. Lower --scale, or set TMPDIR.`);
  }
  return fileSystem;
}

/** Runs `work` in a world of its own, with a line of progress. */
async function step(name, work) {
  const start = performance.now();
  process.stderr.write(`${name}: `);
  const result = await inWorld(work);
  const rate = result?.rate ? `, ${formatNumber(result.rate)} events/s` : "";
  console.error(`${formatNumber((performance.now() - start) / 1000, 1)} s${rate}`);
  return result;
}

async function runRounds(runWorld) {
  const sink = await startSink(runWorld);
  const runOf = (trial) => ({ ...options, sink, binary: TRIALS[trial].isTwin ? options.beside : undefined });
  const filled = {};
  for (const name of withStores) {
    const [run, dataDir] = [runOf(name), runWorld.folder()];
    const fill = async (world) =>
      STORES[TRIALS[name].store].fill(world, run, await startHookspool(world, run, { dataDir }), eventsIn(name));
    filled[name] = { dataDir, ...(await step(`filling the store of ${name}`, fill)) };
  }

  const rounds = Array.from({ length: options.rounds }, () => ({}));
  for (const [index, round] of rounds.entries()) {
    for (const name of trials) {
      const { measure } = TRIALS[name];
      round[name] = await step(`round ${index + 1}, ${name}`, (world) => measure(world, runOf(name), filled[name]));
    }
  }
  return rounds;
}

async function main() {
  const rated = trials.filter((name) => TRIALS[name].label);
  if (options.chart && rated.length === 0) throw new Error("These rows have no rate for a chart.");

  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${checkDisk(openWorkspace())}`;
  const scaled = options.scale === 1 ? "" : `, big stores at ${options.scale} of their named size`;
  const method = `${options.rounds} × ${options.seconds} s${scaled}`;
  console.log(`${machine}; load ${loadavg()[0].toFixed(1)} at the start; ${method}`);
  if (options.beside) console.log(`The other binary is ${options.beside}`);
  if (options.serveArgs.length > 0) console.log(`Not the default settings: ${options.serveArgs.join(" ")}`);

  const rounds = await inWorld(runRounds);
  console.log(`\n${formatRows(options, rounds)}\n\n${formatProcessorTimes(rounds)}`.trimEnd());
  if (options.chart) {
    const bars = rated.map((name) => ({ ...TRIALS[name], rates: rounds.map((round) => round[name].rate) }));
    writeFileSync(options.chart, drawChart(bars, `Median and range of ${method}, on ${availableParallelism()} cores`));
  }
}

await main().catch((error) => {
  console.error(`bench: ${error.message}`, error.cause ?? "");
  process.exit(1);
});
