// The promise, against kill -9 at any moment: after a 202 the event arrives.
//
// CRASH_KILLS and CRASH_SEED make a longer or another run. The seed decides the choices, but not
// how the processes are scheduled, so a fault may take a few runs to show again.
import assert from "node:assert/strict";
import { setTimeout as pause } from "node:timers/promises";
import { launchDaemon, startDaemon } from "../support/daemon.js";
import { Ledger } from "../support/ledger.js";
import { seededRandom } from "../support/random.js";
import { startReceiver } from "../support/receiver.js";
import { inWorld, scenario, until } from "../support/scenario.js";
import { TESTED_STORE, queryStore } from "../support/stores.js";

const KILLS = Number(process.env.CRASH_KILLS ?? 25);
const SEED = process.env.CRASH_SEED ?? "1";
const TARGETS = ["/hook/a", "/hook/b"];

/** Posts one request at a time, so that the order of its keys is known. It outlives the daemons. */
class Producer {
  #ledger;
  #name;
  #random;
  #drafts = 0;
  /** Requests that can be sent again: the one that got no answer, and a recent one that did. */
  #unanswered;
  #answered;

  constructor(ledger, name) {
    this.#ledger = ledger;
    this.#name = name;
    this.#random = seededRandom(`${SEED} ${name}`);
  }

  /** Returns whether there was an answer. */
  async post(daemon) {
    const posting = this.#unanswered ?? (this.#random.chance(0.1) ? this.#answered : undefined) ?? this.#draft();
    const answer = await daemon.call("POST", posting.path, posting.body, { at: daemon.intake }).catch((error) => {
      if (!daemon.isEndedByTest)
        throw new Error(`A request failed before the kill:\n${daemon.stderr}`, { cause: error });
    });
    if (answer) this.#ledger.noteAnswer(posting, answer);
    if (posting.isIdempotent) {
      this.#unanswered = answer ? undefined : posting;
      if (answer) this.#answered = posting;
    }
    return Boolean(answer);
  }

  #draft() {
    const random = this.#random;
    return this.#ledger.draft({
      count: random.chance(0.3) ? 2 + random.below(6) : 1,
      isIdempotent: random.chance(0.5),
      orderingKey: random.chance(0.5) ? `${this.#name}/${Math.floor(this.#drafts++ / 8)}` : undefined,
    });
  }
}

/** Some requests fail, some are cut off, and some wait, so that each kill finds attempts in flight. */
function startMoodyReceiver(world, ledger) {
  const random = seededRandom(`${SEED} receiver`);
  return startReceiver(world, {
    answer(request) {
      const mood = random.below(100);
      ledger.noteRequest(request, { isTaken: mood >= 10 });
      if (mood < 2) request.socket.destroy();
      else if (mood < 10) return 500;
      else if (mood < 20) setTimeout(() => request.response.end(), mood);
      else return 200;
    },
  });
}

async function kill(daemon) {
  assert.equal(await daemon.endWith("SIGKILL"), "SIGKILL", daemon.stderr);
  assert.deepEqual(
    daemon.log.filter(({ level }) => level === "error"),
    [],
  );
}

/** Starts a daemon, and says how many milliseconds that took. */
async function timeStart(world, options) {
  const began = performance.now();
  const daemon = await startDaemon(world, options);
  return { daemon, startMs: performance.now() - began };
}

async function killWhileStarting(world, dataDir, afterMs) {
  const daemon = await launchDaemon(world, { dataDir });
  await pause(afterMs);
  await kill(daemon);
}

/** The kill comes `afterMs` after that many `answers`, which a slow machine reaches too. */
async function killUnderLoad(daemon, producers, { answers, afterMs }) {
  let killed;
  const countDown = () => {
    if (answers-- === 0) killed = pause(afterMs).then(() => kill(daemon));
  };
  countDown();
  const produce = async (producer) => {
    while (!daemon.isEndedByTest && (await producer.post(daemon))) countDown();
  };
  await Promise.all(producers.map(produce));
  await killed;
}

/** A kill cannot touch PostgreSQL's files, but could leave half a commit. */
async function assertIntact(world, dataDir) {
  const check =
    TESTED_STORE === "sqlite"
      ? "PRAGMA integrity_check"
      : "SELECT coalesce(min('an orphan'), 'ok') FROM deliveries WHERE event NOT IN (SELECT tick FROM events)";
  assert.equal(await queryStore(world, dataDir, check), "ok\n");
}

scenario(`every event that got a 202 arrives, through ${KILLS} kills of seed ${SEED}`, async (world) => {
  const random = seededRandom(SEED);
  const ledger = new Ledger(TARGETS);
  const receiver = await startMoodyReceiver(world, ledger);
  const producers = Array.from({ length: 8 }, (_, name) => new Producer(ledger, name));
  const dataDir = world.folder();

  let startMs = await inWorld(async (life) => {
    const { daemon, startMs } = await timeStart(life, { dataDir });
    for (const target of TARGETS) {
      const url = new URL(target, receiver.url);
      await daemon.register({ url, profile: "standard-raw", retry: Array(50).fill("10ms") });
    }
    return startMs;
  });

  const kills = { starting: 0, recovering: 0, underLoad: 0, withBacklog: 0 };
  for (let count = 0; count < KILLS; count++) {
    const phase = ["underLoad", "starting", "underLoad", "recovering", "underLoad"][count % 5];
    await inWorld(async (life) => {
      if (phase === "starting") return killWhileStarting(life, dataDir, (startMs * random.below(100)) / 100);
      const started = await timeStart(life, { dataDir });
      startMs = started.startMs;
      const answers = phase === "recovering" ? 0 : 1 + random.below(80);
      await killUnderLoad(started.daemon, producers, { answers, afterMs: random.below(10) });
    });
    kills[phase]++;
    if (ledger.isBehind) kills.withBacklog++;
    receiver.requests.length = 0;
  }

  const daemon = await startDaemon(world, { dataDir });
  await Promise.all(producers.map((producer) => producer.post(daemon)));
  // A long run leaves a long backlog, so patience is for each step and not for the whole.
  const isDrained = async () => (await daemon.get("/v1/deliveries?state=pending&limit=1")).items.length === 0;
  while (!(await isDrained())) {
    const { taken } = ledger.counts;
    await until(async () => ledger.counts.taken > taken + 100 || isDrained());
  }
  console.log(JSON.stringify({ kills, ...ledger.counts }));

  const faults = ledger.faults();
  assert.equal(faults.length, 0, `${faults.length} faults, such as:\n${faults.slice(0, 10).join("\n")}`);
  assert.deepEqual((await daemon.get("/v1/deliveries?state=failed")).items, []);
  assert.ok(kills.withBacklog > 0 && ledger.counts.repeats > 0, "the kills left nothing to recover");
  assert.ok(ledger.counts.duplicates > 0, "nothing was submitted again");
  await daemon.stop();
  await assertIntact(world, dataDir);
});

scenario("a first start that is killed leaves a folder that the next start takes", async (world) => {
  const random = seededRandom(SEED);
  const { startMs } = await inWorld(timeStart);
  for (let count = 0; count < KILLS / 5; count++) {
    const dataDir = world.folder();
    await inWorld(async (life) => {
      await killWhileStarting(life, dataDir, (startMs * random.below(100)) / 100);
      const daemon = await startDaemon(life, { dataDir });
      await daemon.get(`/v1/events/${(await daemon.submit()).id}`);
    });
    await assertIntact(world, dataDir);
  }
});
