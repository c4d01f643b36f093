// The rows of the report: their figures, and the targets of these.
//
// A figure names the `trials` that it needs, and `of` gives its value from the results of one round.
import { TRIALS, besideOf } from "./trials.mjs";

const atLeast = (limit) => ({ text: `at least ${limit}`, isMet: (value) => value >= limit });
const under = (limit) => ({ text: `under ${limit}`, isMet: (value) => value < limit });

function figure(label, trial, field, { unit = 1, digits = 0, target } = {}) {
  return { label, trials: [trial], of: (round) => round[trial][field] / unit, digits, target };
}

function ratio(label, above, below, target) {
  const of = (round) => above.of(round) / below.of(round);
  return { label, trials: [...above.trials, ...below.trials], of, digits: 2, target };
}

const rate = (trial) => figure(`${TRIALS[trial].label}, events/s`, trial, "rate");
const megabytes = (label, trial, field, target) =>
  figure(`${label}, MB`, trial, field, { unit: 1e6, digits: 1, target });

/** A trial's rate, and its ratio to each of the others, which map to their targets. */
function rates(trial, others) {
  const compared = Object.entries(others).flatMap(([other, target]) => [
    rate(other),
    ratio(`${trial} / ${other}`, rate(trial), rate(other), target),
  ]);
  return [rate(trial), ...compared];
}

/** "No more" has to allow for noise. One byte more for each delivery would be well over this. */
function pendingMemory(when, field) {
  const few = megabytes(`peak ${when} 300,000`, "fewPending", field);
  const many = megabytes(`peak ${when} 3 million`, "manyPending", field);
  return [few, many, ratio("3 million / 300,000", many, few, under(1.05))];
}

/** "Does not grow" has to allow for noise too. */
function backlog(load, trial) {
  return [
    figure(`${load}: largest, deliveries`, trial, "largest"),
    figure(`${load}: growth, % of intake`, trial, "growth", { unit: 0.01, digits: 1, target: under(1) }),
  ];
}

export const ROWS = {
  single: rates("single", { nginx: atLeast(0.75), bullmq: atLeast(5) }),
  batch: rates("batch", { nginx: atLeast(1) }),
  https: rates("https", { single: atLeast(0.75) }),
  endpoints: rates("endpoints", { single: atLeast(0.8) }),
  stored: rates("stored", { keyed: atLeast(0.7) }),
  latency: [
    figure("p50 at 1,000 a second, ms", "steady", "p50", { digits: 2 }),
    figure("p99 at 1,000 a second, ms", "steady", "p99", { digits: 2, target: under(10) }),
  ],
  postgres: [
    ...rates("postgres", { bullmq: atLeast(2) }),
    figure("bytes for a delivered event", "postgres", "bytesEach"),
    figure("bytes of WAL for it", "postgres", "walBytesEach"),
  ],
  outbox: [
    figure("rows a second", "outbox", "rate", { target: atLeast(5000) }),
    figure("p50 at 500 a second, ms", "outboxSteady", "p50", { digits: 2 }),
    figure("p99 at 500 a second, ms", "outboxSteady", "p99", { digits: 2, target: under(100) }),
  ],
  memory: [
    megabytes("idle", "idle", "resident", under(24)),
    megabytes("peak at one event a request", "single", "peak", under(64)),
    megabytes("peak at batches of 100", "batch", "peak", under(64)),
  ],
  pending: [...pendingMemory("while taking in", "fillPeak"), ...pendingMemory("after a start with", "peak")],
  start: [figure("ready with 3 million pending, ms", "manyPending", "startMs", { target: under(1000) })],
  // Housekeeping takes a few switches a minute. Any polling would take more.
  idle: [figure("wake-ups a second", "idle", "wakeUps", { digits: 2, target: under(0.25) })],
  disk: [figure("bytes for a delivered event", "single", "bytesEach", { target: under(2000) })],
  backlog: [...backlog("one event a request", "singleBacklog"), ...backlog("batches of 100", "batchBacklog")],
};

/** With --beside, a row whose trial has a twin also compares the two binaries. */
export function figuresOf(row, { beside }) {
  if (!beside || !TRIALS[besideOf(row)]) return ROWS[row];
  const other = rate(besideOf(row));
  return [...ROWS[row], other, ratio("this binary / other binary", rate(row), other, atLeast(0.9))];
}
