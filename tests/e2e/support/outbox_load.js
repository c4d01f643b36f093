import assert from "node:assert/strict";
import { startDaemon } from "./daemon.js";
import { arrivals, outboxReaches, storedEvents } from "./outbox.js";
import { until } from "./scenario.js";

const SESSIONS = 6;
const KEYS_IN_A_SESSION = 20;

/** Numbered rows from concurrent transactions, of which some roll back and some commit late. */
export class OutboxLoad {
  /** The numbers of the rows that were to be committed, each with its ordering key. */
  committed = new Map();
  #serial = 0;
  #transactions = 0;

  constructor(producer, receiver) {
    this.producer = producer;
    this.receiver = receiver;
  }

  /** Commits at least `rows` more. One call at a time. */
  async produce(rows) {
    const scripts = Array(SESSIONS).fill("");
    for (const goal = this.committed.size + rows; this.committed.size < goal;) {
      const session = this.#transactions % SESSIONS;
      scripts[session] += this.#transaction(session);
    }
    const ends = await Promise.allSettled(scripts.map((script) => this.producer.sql(script)));
    const errors = ends.filter(({ status }) => status === "rejected").map(({ reason }) => reason);
    if (errors.length > 0) throw new AggregateError(errors, errors[0].message);
  }

  /** Commits at least `rows` more, while it kills `daemon` and starts it again, `kills` times. Returns the last one. */
  async produceAmongKills(daemon, rows, kills) {
    const { producer } = this;
    for (let kill = 0; kill < kills; kill++) {
      // Every other kill is sure to fall between a commit and its delete. The rest fall where they may.
      const isAimed = kill % 2 === 1;
      await outboxReaches(daemon, { state: "reading" });
      if (isAimed) await producer.forbidDeletes();
      const producing = this.produce(rows / kills);
      await (isAimed ? outboxReaches(daemon, { problem: /denied/ }) : this.progress(rows / kills / 4));
      await daemon.endWith("SIGKILL");
      await producer.grant();
      daemon = await startDaemon(producer.world, { dataDir: daemon.dataDir, args: producer.args });
      await producing;
    }
    return daemon;
  }

  /** No two sessions share a key, so each key's transactions follow one another. */
  #transaction(session) {
    const turn = this.#transactions++;
    const rollsBack = turn % 5 === 0;
    const rows = Array.from({ length: 1 + (turn % 11) }, () => {
      const serial = this.#serial++;
      const key = `${session}/${serial % KEYS_IN_A_SESSION}`;
      if (!rollsBack) this.committed.set(serial, key);
      return `('t', '${serial}', '${key}')`;
    });
    const delay = turn % 7 === 0 ? this.producer.sleep(0.02) : "";
    return `BEGIN; INSERT INTO hookspool_outbox (type, data, ordering_key) VALUES ${rows}; ${delay}
      ${rollsBack ? "ROLLBACK" : "COMMIT"};\n`;
  }

  /** Waits until `count` more requests have come. */
  async progress(count) {
    await this.receiver.received(this.receiver.requests.length + count);
  }

  /** Waits for the end, and checks that each committed row, and no other, made one event, in its key's order. */
  async check(daemon) {
    // In steps, so that a long run has patience for as long as it moves.
    while (this.receiver.requests.length < this.committed.size - 1000) await this.progress(500);
    await this.producer.settled();
    await until(async () => (await daemon.get("/v1/queue?limit=1")).pending === 0);
    assert.equal(await this.producer.count(), 0);
    assert.equal(await storedEvents(daemon), this.committed.size);

    const arrived = arrivals(this.receiver);
    assert.equal(arrived.length, this.committed.size);
    const last = new Map();
    for (const serial of arrived) {
      const key = this.committed.get(serial) ?? assert.fail(`${serial} was rolled back, and arrived.`);
      assert.ok(serial > (last.get(key) ?? -1), `${serial} arrived after ${last.get(key)}, under the key ${key}.`);
      last.set(key, serial);
    }
  }
}
