// The stores that take long to make, and so are made once in a run. `fill` gets a hookspool on an empty store.
import { peakBytes } from "./proc.mjs";
import { assertAgree, deliverLoad } from "./throughput.mjs";
import { BATCHES, numberedType, sendLoad } from "./wrk.mjs";

export const BUSY_ENDPOINTS = 1000;
const IDLE_ENDPOINTS = 10_000;
const REGISTERING_AT_ONCE = 8;

/** All in one tenant, so that each is a candidate for every event. */
async function registerEndpoints(world, { sink }, { daemon }) {
  let next = 0;
  async function register() {
    while (next < BUSY_ENDPOINTS + IDLE_ENDPOINTS) {
      const index = next++;
      await daemon.register({ url: `${sink.url}/${index}`, events: [numberedType(index)] });
    }
  }
  await Promise.all(Array.from({ length: REGISTERING_AT_ONCE }, register));
}

/** Large batches, because a commit of random keys costs less for each the more it has. */
async function fillDelivered(world, { sink }, service, events) {
  await service.daemon.register({ url: sink.url });
  await deliverLoad(world, sink, service, { connections: 4, batch: 1000, hasKeys: true, events });
}

/** An outage, and not a pause, so that the scheduler has to deal with the backlog. */
async function fillPending(world, { sink }, service, events) {
  await service.daemon.register({ url: sink.downUrl });
  const { sent, accepted } = await sendLoad(world, service, { ...BATCHES, events });
  const { stored } = await service.counts();
  assertAgree({ sent, accepted: await accepted(), stored, pending: await service.pending() });
  return { pending: sent, fillPeak: peakBytes(service.daemon.pid) };
}

/** `events` is the size at a scale of 1. */
export const STORES = {
  endpoints: { events: 0, fill: registerEndpoints },
  delivered: { events: 5_000_000, fill: fillDelivered },
  fewPending: { events: 300_000, fill: fillPending },
  manyPending: { events: 3_000_000, fill: fillPending },
};
