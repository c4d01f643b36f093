// Puts a service under full load, and follows every event to the sink.
//
// A service has a `url`, its `programs` by name, and optionally a `path` and `headers` for its requests. One that
// stores events has `counts()`: how many it has `stored`, and how many it has `logged` as delivered. One on PostgreSQL
// has the `serverPid`.
import { descendants, peakBytes, threadTimes } from "./proc.mjs";
import { assertRunning, waitFor } from "./wait.mjs";
import { sendLoad } from "./wrk.mjs";

const STALL_SECONDS = 30;
const WARM_UP_SHARE = 0.2;

/** The clock that post.lua reads. */
export const monotonicSeconds = () => Number(process.hrtime.bigint()) / 1e9;

export function assertAgree(counts) {
  if (new Set(Object.values(counts)).size > 1) throw new Error(`The counts disagree: ${JSON.stringify(counts)}`);
}

/** Returns when `count` reaches `goal` or stands still, which leaves it to the caller to report the difference. */
async function approach(goal, count, service) {
  let [last, movedAt] = [];
  const hasEnded = async () => {
    assertRunning(service.programs);
    const now = await count();
    if (now !== last) [last, movedAt] = [now, monotonicSeconds()];
    return now >= goal || monotonicSeconds() - movedAt > STALL_SECONDS;
  };
  await waitFor(hasEnded, { everyMs: 20, seconds: Infinity });
}

/**
 * Sends `load`, and returns how many `events` that was and their `rate`. The clock runs from the first request until
 * the sink has the last event. Throws unless all counts agree. `during` runs beside the load. A load may have its
 * own `send`, in place of wrk.
 */
export async function deliverLoad(world, sink, service, load, during) {
  const before = { received: await sink.received(), ...(await service.counts?.()) };
  const received = async () => (await sink.received()) - before.received;

  const { send = sendLoad } = load;
  const [{ started, sent, accepted }] = await Promise.all([send(world, service, load), during?.()]);
  const [elapsed, acceptedCount] = await Promise.all([
    approach(sent, received, service).then(() => monotonicSeconds() - started),
    accepted(),
  ]);

  const counts = { sent, accepted: acceptedCount };
  if (service.counts) {
    await approach(before.logged + sent, async () => (await service.counts()).logged, service);
    const { stored, logged } = await service.counts();
    Object.assign(counts, { stored: stored - before.stored, logged: logged - before.logged });
  }
  assertAgree({ ...counts, received: await received() });
  return { events: sent, rate: sent / elapsed };
}

function allThreads({ programs, serverPid }) {
  const sessions = serverPid ? descendants(serverPid).map((pid) => ["postgres", { pid }]) : [];
  return [...Object.entries(programs), ...sessions].flatMap(([program, { pid }]) =>
    // Only hookspool's threads are told apart.
    threadTimes(pid).map((thread) => (program === "hookspool" ? thread : { ...thread, name: program })),
  );
}

/** Microseconds for one of `events`, by the threads' names. */
function timeEach(before, after, events) {
  const times = {};
  for (const thread of after) {
    const earlier = before.find(({ id }) => id === thread.id);
    times[thread.name] ??= { user: 0, system: 0 };
    for (const mode of ["user", "system"]) times[thread.name][mode] += (thread[mode] - (earlier?.[mode] ?? 0)) / events;
  }
  return times;
}

/**
 * A warm-up, which opens the connections, and then the timed load, beside which `during` runs. A service may name its
 * own `warmUp`.
 */
export async function measureThroughput(world, { sink, seconds }, service, load, during) {
  const warmUp = await deliverLoad(world, sink, service, {
    ...load,
    ...(service.warmUp ?? { seconds: seconds * WARM_UP_SHARE }),
  });
  const before = allThreads(service);
  const { events, rate } = await deliverLoad(world, sink, service, { ...load, seconds }, during);
  return {
    rate,
    events: warmUp.events + events,
    threads: timeEach(before, allThreads(service), events),
    peak: service.daemon && peakBytes(service.daemon.pid),
  };
}
