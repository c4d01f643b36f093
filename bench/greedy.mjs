// The greedy tenant of quiet_tenant.mjs, as a process of its own. The variable GREEDY holds its orders, as JSON.
//
// It prepares its abuses and prints "ready". It starts them on SIGUSR2. On SIGTERM it prints its answers, and ends.
import http from "node:http";
import net from "node:net";
import { setTimeout as pause } from "node:timers/promises";
import { listen } from "../tests/e2e/support/receiver.js";
import { ABUSES } from "./abuses.mjs";

const MOST_STORED_BYTES = 2e9;
/** About what a store needs for an event or a delivery, apart from the event's data. */
const RECORD_BYTES = 400;
/** So that a refusal, which comes at once, does not turn a loop into a spin that starves this process's other loops. */
const PAUSE_AFTER_REFUSAL_MS = 100;
const LONGEST_LIFE_MS = 30 * 60_000;

const { tenant, token, intake, admin, abuses } = JSON.parse(process.env.GREEDY);
const agent = new http.Agent({ keepAlive: true, maxFreeSockets: 4096 });
let statuses = {};
let storedBytes = 0;

/**
 * Makes one request, and returns its `status`, which is 0 if there was no answer. `body` is a Buffer, or goes as JSON.
 * The answer's `text` is kept only if `keepsText`. `records` and `bytes` say how much a success stores.
 */
async function call(method, path, { body, headers, hangsUpAfterMs, keepsText, records = 0, bytes = 0 } = {}) {
  const cost = bytes + records * RECORD_BYTES;
  if (cost > 0 && storedBytes > MOST_STORED_BYTES) await new Promise(() => {});
  const answer = await new Promise((resolve) => {
    const origin = method === "POST" && path.startsWith("/v1/events") ? intake : admin;
    const options = { method, agent, headers: { "X-API-Key": token, ...headers }, timeout: hangsUpAfterMs };
    const request = http.request(origin + path, options, (response) => {
      let text = "";
      response.on("data", (chunk) => keepsText && (text += chunk)).on("error", () => {});
      response.on("close", () => resolve({ status: response.statusCode, text }));
    });
    request.on("timeout", () => request.destroy()).on("error", () => resolve({ status: 0 }));
    // A length with no body is a stalled upload.
    if (headers?.["Content-Length"]) request.flushHeaders();
    else request.end(Buffer.isBuffer(body) ? body : JSON.stringify(body));
  });
  statuses[answer.status] = (statuses[answer.status] ?? 0) + 1;
  answer.isOk = answer.status >= 200 && answer.status < 300;
  if (answer.isOk) storedBytes += cost;
  else await pause(PAUSE_AFTER_REFUSAL_MS);
  return answer;
}

/** For a request that later ones build on. It is repeated while the daemon is busy. Returns the answer's JSON. */
async function insist(method, path, options) {
  for (;;) {
    const { status, isOk, text } = await call(method, path, { ...options, keepsText: true });
    if (isOk) return text && JSON.parse(text);
    if (status !== 0 && status !== 503) throw new Error(`${method} ${path} got ${status}: ${text}`);
  }
}

// The servers last as long as the process.
const world = { atEnd() {} };
const silent = net.createServer((socket) => socket.resume());
const answering = http.createServer((request, response) =>
  request.resume().on("end", () => response.writeHead(204).end()),
);

const greedy = {
  tenant,
  isAlone: abuses.length === 1,
  hangingUrl: (await listen(world, silent, "http")).url,
  healthyUrl: (await listen(world, answering, "http")).url,
  call,
  insist,
  /** Runs `step` for ever, in `loops` loops at once. */
  async repeat(loops, step) {
    const loop = async () => {
      for (;;) await step();
    };
    for (let started = 1; started <= loops; ++started) {
      loop();
      // Opening thousands of connections in one go would keep this process from sending anything for seconds.
      if (started % 10 === 0) await pause(1);
    }
  },
};

const starts = [];
for (const name of abuses) starts.push(await ABUSES[name](greedy));
statuses = {};

process.once("SIGUSR2", () => starts.forEach((start) => start()));
process.once("SIGTERM", () => {
  const counts = Object.entries(statuses).map(([status, count]) => `${count} × ${status}`);
  console.log(
    `${counts.join(", ") || "none"}${storedBytes > MOST_STORED_BYTES ? "; it reached its limit of disk" : ""}`,
  );
  process.exit(0);
});
setTimeout(() => process.exit(1), LONGEST_LIFE_MS);
console.log("ready");
