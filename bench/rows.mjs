// The rows of the report: their figures, and the targets of these.
//
// A figure names the `trials` that it needs, and `of` gives its value from the results of one round.
import { TRIALS, besideOf } from "./trials.mjs";

const atLeast = (limit) => ({ text: `at least ${limit}`, isMet: (value) => value >= limit });
const atMost = (limit) => ({ text: `at most ${limit}`, isMet: (value) => value <= limit });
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

const twinOr = (trial) => (TRIALS[besideOf(trial)] ? besideOf(trial) : trial);

/** A trial's rate, and its ratio to each of the others, which map to their targets. Then the same for its twin. */
function rates(trial, others) {
  const compare = (above, below, target) => ratio(`${above} / ${below}`, rate(above), rate(below), target);
  const own = Object.entries(others).flatMap(([other, target]) => [rate(other), compare(trial, other, target)]);
  const twin = twinOr(trial);
  if (twin === trial) return [rate(trial), ...own];
  return [
    ...[rate(trial), ...own, rate(twin)],
    ...Object.keys(others).map((other) => compare(twin, twinOr(other))),
    ratio("this binary / other binary", rate(trial), rate(twin), atLeast(0.9)),
  ];
}

function diskBytes(label, trial, target, targetOfRatio) {
  const own = figure(`${label}, bytes for an event`, trial, "bytesEach", { target });
  const other = figure("the same with the other binary", besideOf(trial), "bytesEach");
  return [own, other, ratio("this binary / other binary", own, other, targetOfRatio)];
}

/** A purge that keeps up holds the store's size level, and lets no event get much older than the retention. */
function purge(trial, whose, hasTargets) {
  const size = megabytes(`${whose}store in the last third`, trial, "bytes");
  return [
    size,
    ratio("last third / middle third", size, megabytes("", trial, "earlierBytes"), hasTargets && under(1.15)),
    figure("oldest event's age / retention", trial, "oldest", { digits: 2, target: hasTargets && under(1.5) }),
  ];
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
  single: rates("single", { nginx: atLeast(0.55), bullmq: atLeast(5) }),
  keyed: rates("keyed", { nginx: atLeast(0.45) }),
  svix: rates("svix", { keyed: atLeast(0.9) }),
  batch: rates("batch", { nginx: atLeast(0.9) }),
  https: rates("https", { single: atLeast(0.75) }),
  mapped: rates("mapped", { single: atLeast(0.8) }),
  endpoints: rates("endpoints", { single: atLeast(0.8) }),
  stored: rates("stored", { keyed: atLeast(0.8) }),
  purging: [
    ...rates("purging", { nginx: atLeast(0.45) }),
    ...purge("purging", "", true),
    ...purge(besideOf("purging"), "other binary's ", false),
  ],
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
    rate(besideOf("outbox")),
    ratio("this binary / other binary", rate("outbox"), rate(besideOf("outbox")), atLeast(0.9)),
    figure("p50 at 500 a second, ms", "outboxSteady", "p50", { digits: 2 }),
    figure("p99 at 500 a second, ms", "outboxSteady", "p99", { digits: 2, target: under(100) }),
  ],
  mariadb: [
    figure("rows a second from MariaDB", "mariadb", "rate", { target: atLeast(5000) }),
    figure("p50 at 500 a second, ms", "mariadbSteady", "p50", { digits: 2 }),
    figure("p99 at 500 a second, ms", "mariadbSteady", "p99", { digits: 2, target: under(250) }),
    figure("queries a second while idle", "mariadbIdle", "rate", { digits: 2, target: atMost(4) }),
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
  disk: [
    ...diskBytes("under load", "single", under(1000)),
    ...diskBytes("under load, with keys", "keyed"),
    ...diskBytes("one event a commit", "oneByOne", undefined, atMost(1)),
  ],
  backlog: [...backlog("one event a request", "singleBacklog"), ...backlog("batches of 100", "batchBacklog")],
};

/** The figures that need a twin are shown only with --beside. */
export function figuresOf(row, { beside }) {
  return ROWS[row].filter(({ trials }) => beside || !trials.some((trial) => TRIALS[trial].isTwin));
}
