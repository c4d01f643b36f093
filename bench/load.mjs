// What the benchmarks in JavaScript share.
import { readFileSync } from "node:fs";
import http from "node:http";
import { setTimeout as pause } from "node:timers/promises";

export const PER_SECOND = 200;
export const { data: ORDER_DATA } = JSON.parse(readFileSync(new URL("order.json", import.meta.url)));

/**
 * Submits orders of `type` while `goesOn`, which gets how many were sent. They keep to a timetable, so that a slow
 * answer does not hold back the submissions that would show it. Returns the milliseconds to each 202.
 */
export async function submitSteadily(daemon, type, goesOn) {
  const agent = new http.Agent({ keepAlive: true });
  const submit = () =>
    new Promise((resolve) => {
      const sent_at = performance.now();
      const options = { method: "POST", agent, headers: daemon.authorization };
      const request = http.request(`${daemon.intake}/v1/events`, options, (answer) => {
        resolve(answer.resume().statusCode === 202 ? performance.now() - sent_at : NaN);
      });
      request.end(JSON.stringify({ type, data: { ...ORDER_DATA, sent_at } }));
    });

  const answers = [];
  for (const start = performance.now(); goesOn(answers.length); answers.push(submit())) {
    await pause(Math.max(start + (answers.length * 1000) / PER_SECOND - performance.now(), 0));
  }
  const times = await Promise.all(answers);
  agent.destroy();
  if (times.some(Number.isNaN)) throw new Error("A submission was refused.");
  return times;
}

export function percentile(values, fraction) {
  return [...values].sort((a, b) => a - b)[Math.floor((values.length - 1) * fraction)];
}

/** The median, and the range. */
export function spread(values) {
  const [median, least, most] = [0.5, 0, 1].map((fraction) => percentile(values, fraction).toFixed(2));
  return `${median} (${least} to ${most})`;
}
