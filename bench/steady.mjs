// Load at a steady rate, and how long its events take.
import http from "node:http";
import { setTimeout as pause } from "node:timers/promises";
import { listen } from "../tests/e2e/support/receiver.js";
import { until } from "../tests/e2e/support/scenario.js";
import { timedOrderText } from "./orders.mjs";
import { percentile } from "./statistics.mjs";

const LONGEST_ANSWER_MS = 60_000;

/**
 * Submits orders of `type` while `goesOn`, which gets how many were sent. They keep to a timetable, so that a slow
 * answer does not hold back the submissions that would show it. Returns the `status` of each answer, and the
 * `ms` until it came. A submission that gets no answer has the status 0.
 */
export async function offerSteadily(daemon, { type, perSecond }, goesOn) {
  const agent = new http.Agent({ keepAlive: true });
  const submit = (number) =>
    new Promise((resolve) => {
      const sent_at = performance.now();
      const options = { method: "POST", agent, headers: daemon.authorization, timeout: LONGEST_ANSWER_MS };
      const request = http.request(`${daemon.intake}/v1/events`, options, (answer) => {
        resolve({ status: answer.resume().statusCode, ms: performance.now() - sent_at });
      });
      request.on("timeout", () => request.destroy()).on("error", () => resolve({ status: 0 }));
      request.end(`{"type":"${type}","data":${timedOrderText(number, sent_at)}}`);
    });

  const answers = [];
  for (const start = performance.now(); goesOn(answers.length); answers.push(submit(answers.length))) {
    // Even a pause of 0 takes a millisecond, which would hold the rate under 1,000 a second.
    const early = start + (answers.length * 1000) / perSecond - performance.now();
    if (early > 0) await pause(early);
  }
  return Promise.all(answers).finally(() => agent.destroy());
}

/** The same, for submissions that must all be taken. Returns the milliseconds to each 202. */
export async function submitSteadily(...load) {
  const answers = await offerSteadily(...load);
  if (answers.some(({ status }) => status !== 202)) throw new Error("A submission was refused.");
  return answers.map(({ ms }) => ms);
}

/** A receiver that notes in `latencies` how long after its `sent_at` each event came, by the clock `now`. */
export async function startTimingReceiver(world, now = () => performance.now()) {
  const latencies = [];
  // It keeps no request, because a pause for garbage here would count against the daemon.
  const receiver = http.createServer((request, response) => {
    let body = "";
    request.setEncoding("utf8").on("data", (text) => (body += text));
    request.on("end", () => {
      latencies.push(now() - /"sent_at":([\d.]+)/.exec(body)[1]);
      response.writeHead(204).end();
    });
  });
  receiver.keepAliveTimeout = 0;
  const { url } = await listen(world, receiver, "http");
  return { url, latencies };
}

/** Registers a healthy endpoint, and times its events from submission to arrival, in milliseconds. */
export async function timeArrivals(world, daemon, { perSecond, seconds }) {
  const { url, latencies } = await startTimingReceiver(world);
  await daemon.register({ url, events: ["healthy"] });

  // The first second warms up this script.
  const accepted = Math.ceil((seconds + 1) * perSecond);
  await submitSteadily(daemon, { type: "healthy", perSecond }, (sent) => sent < accepted);
  await until(() => latencies.length >= accepted);
  const warm = latencies.slice(perSecond);
  return { p50: percentile(warm, 0.5), p99: percentile(warm, 0.99), accepted, received: () => latencies.length };
}
