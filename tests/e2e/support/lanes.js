// For scenarios about what a lane remembers, and about the notices of lanes and endpoints.
import assert from "node:assert/strict";
import { startDaemon } from "./daemon.js";
import { startReceiver } from "./receiver.js";
import { until } from "./scenario.js";

/** A receiver's `answer` that asks for a wait of an hour. */
export const askToWait = ({ response }) => void response.writeHead(429, { "Retry-After": "3600" }).end();

/** Ends the daemon with `signal`, and returns the next one on the same store. */
export async function restarted(daemon, signal, options = {}) {
  assert.equal(await daemon.endWith(signal), signal === "SIGTERM" ? 0 : signal, daemon.stderr);
  return startDaemon(daemon.world, { ...options, dataDir: daemon.dataDir });
}

/** Waits until some lane is in `state`, and returns it. */
export const laneIn = (daemon, state) =>
  until(async () => (await daemon.get("/v1/queue")).items.find((lane) => lane.state === state));

/** A receiver that subscribes to the notices that match `pattern`. */
export async function startChat(world, daemon, pattern) {
  const receiver = await startReceiver(world);
  await daemon.register({ url: receiver.url, events: [pattern], max_concurrency: 1 });
  // A crash can make one delivery arrive twice. A notice that was raised twice would have two ids.
  const notices = () => [...new Map(receiver.requests.map(({ id, body }) => [id, JSON.parse(body)])).values()];
  /** Waits until `count` notices have come, and returns all. */
  return { heard: (count) => until(() => notices().length >= count && notices()) };
}

/** The value of one series, which is named without its prefix. */
export async function gauge(daemon, series) {
  const text = await (await fetch(`${daemon.admin}/metrics`, { headers: daemon.authorization })).text();
  const line = text.split("\n").find((one) => one.startsWith(`hookspool_${series} `));
  return Number(line?.split(" ")[1]);
}
