import assert from "node:assert/strict";

/** Text that parsing and writing again would change. Some of it spans several pages of the store. */
function dataOf(serial) {
  const filler = `${serial}ü`.repeat(serial % 17 === 0 ? 2000 : serial % 7);
  return `{"serial": ${serial},  "total": 19.90, "text": "\\u00e9\\/${filler}"}`;
}

/**
 * What producers were told, beside what a receiver got. Each event goes to all `targets`, which are
 * the paths of endpoints with the profile `standard-raw`.
 */
export class Ledger {
  counts = { accepted: 0, duplicates: 0, requests: 0, repeats: 0, taken: 0 };
  #targets;
  #postings = [];
  /** By serial number. */
  #events = [];
  /** The latest event of each ordering key that each target has seen. */
  #latest = new Map();
  #faults = [];

  constructor(targets) {
    this.#targets = targets;
  }

  /** A request of `count` new events. Those of one `orderingKey` must be posted in the order of their drafts. */
  draft({ count, isIdempotent, orderingKey }) {
    const events = Array.from({ length: count }, (_, index) => ({
      serial: this.#events.length + index,
      orderingKey,
      arrivals: new Map(),
    }));
    this.#events.push(...events);
    const envelopes = events.map(({ serial }) => {
      const fields = { type: "t", idempotency_key: isIdempotent ? serial : undefined, ordering_key: orderingKey };
      return `{"data":${dataOf(serial)},${JSON.stringify(fields).slice(1)}`;
    });
    const path = count === 1 ? "/v1/events" : "/v1/events/batch";
    const posting = { events, isIdempotent, path, body: envelopes.join("\n") };
    this.#postings.push(events);
    return posting;
  }

  noteAnswer({ events }, { status, json, text }) {
    const receipts = json.events ?? [json];
    const { duplicate } = receipts[0];
    assert.equal(status, duplicate && events.length === 1 ? 200 : 202, text);
    assert.equal(receipts.length, events.length, text);
    this.counts[duplicate ? "duplicates" : "accepted"] += events.length;
    events.forEach((event, index) => {
      const { id, deliveries } = receipts[index];
      if (receipts[index].duplicate !== duplicate) this.#blame(event, "was of a batch that was stored in part");
      if (event.receipt && (!duplicate || `${[id, deliveries]}` !== `${[event.receipt.id, event.receipt.deliveries]}`))
        this.#blame(event, "got another answer when it was submitted again");
      event.receipt ??= { id, deliveries };
    });
  }

  /** `isTaken` says that the receiver answers with a success. */
  noteRequest({ target, id, body }, { isTaken }) {
    this.counts.requests++;
    const event = this.#events[body.match(/^\{"serial": (\d+),/)?.[1]];
    if (!event || body !== dataOf(event.serial)) {
      this.#faults.push(`${id} has bytes that nobody submitted: ${body.slice(0, 100)}`);
      return;
    }
    if (!event.arrivals.has(target)) {
      event.arrivals.set(target, { id, isTaken: false });
      if (event.orderingKey) this.#checkTurn(event, target);
    }
    const arrival = event.arrivals.get(target);
    if (arrival.id !== id) this.#blame(event, `came as ${arrival.id} and as ${id}`);
    if (arrival.isTaken) this.counts.repeats++;
    else if (isTaken) this.counts.taken++;
    arrival.isTaken ||= isTaken;
  }

  /** Whether any event that got an answer has yet to succeed at a target. */
  get isBehind() {
    const isOwed = ({ arrivals }) => this.#targets.some((target) => !arrivals.get(target)?.isTaken);
    return this.#events.some((event) => event.receipt && isOwed(event));
  }

  /** The breaches of the promise, once nothing is pending. An event with no answer may be there or not. */
  faults() {
    const faults = [...this.#faults];
    for (const events of this.#postings) {
      if (!events.some(({ receipt, arrivals }) => receipt || arrivals.size > 0)) continue;
      for (const { serial, receipt, arrivals } of events) {
        const taken = this.#targets.map((target) => arrivals.get(target)).filter((arrival) => arrival?.isTaken);
        if (taken.length < this.#targets.length)
          faults.push(
            `event ${serial} ${receipt ? "was accepted and is lost" : "is missing from a request that was stored"}`,
          );
        else if (receipt && `${taken.map(({ id }) => id).sort()}` !== `${[...receipt.deliveries].sort()}`)
          faults.push(`event ${serial} came with other delivery ids than its answer had`);
      }
    }
    return faults;
  }

  #checkTurn(event, target) {
    const sequence = `${target} ${event.orderingKey}`;
    const before = this.#latest.get(sequence);
    if (before?.serial > event.serial) this.#blame(event, `came after ${before.serial} of its key`);
    else if (before && !before.arrivals.get(target).isTaken)
      this.#blame(event, `came before ${before.serial} of its key had succeeded`);
    this.#latest.set(sequence, event);
  }

  #blame({ serial }, fault) {
    this.#faults.push(`event ${serial} ${fault}`);
  }
}
