// A store with deliveries in every common state, for the benchmarks that read one or upgrade one.
import { createHash } from "node:crypto";
import http from "node:http";
import { listen } from "../tests/e2e/support/receiver.js";
import { orderText } from "./orders.mjs";
import { waitFor } from "./wait.mjs";

const BATCH = 1000;

/** The number of deliveries that a command line asks for. It ends the process if that is no number of whole batches. */
export function readTotal(text = "1000000") {
  const total = Number(text);
  if (total > 0 && total % BATCH === 0) return total;
  console.error(`The number of deliveries must be a multiple of ${BATCH}.`);
  process.exit(2);
}

/** It answers 204, but 500 at the path /failing until it is told to `mend`. */
export async function startReceiver(world) {
  let isMended = false;
  const server = http.createServer((request, response) => {
    const status = request.url.endsWith("/failing") && !isMended ? 500 : 204;
    request.resume().on("end", () => response.writeHead(status).end());
  });
  const { url } = await listen(world, server, "http");
  return { url, mend: () => (isMended = true) };
}

/**
 * The event with that number, and its submission as `text`. Its key and its reference look random, but follow from the
 * number. The events that succeed take turns among `types` types, from `good.0` on.
 */
export function mixedEvent(number, types = 1) {
  const hash = createHash("sha256").update(`${number}`).digest("hex");
  const [key, reference] = [hash.slice(0, 32), `ERP-${hash.slice(32, 44)}`];
  const goodBefore = 8 * Math.floor(number / 10) + (number % 10) - 2;
  const type = ["failing", "held"][number % 10] ?? `good.${goodBefore % types}`;
  const data = orderText(number, reference);
  return { reference, data, text: `{"type":"${type}","idempotency_key":"${key}","data":${data}}` };
}

/** Of ten events, eight succeed, one fails, and one is held by a pause. Returns the three endpoints. */
export async function fillMixed(daemon, { url }, total, types = 1) {
  const endpoints = {
    good: await daemon.register({ url, events: ["good.*", "live"] }),
    failing: await daemon.register({ url: `${url}/failing`, events: ["failing"], retry: [] }),
    held: await daemon.register({ url, events: ["held"], state: "paused" }),
  };
  await daemon.expect(201, "PUT", "/v1/tenants/quiet");
  for (let first = 0; first < total; first += BATCH) {
    const events = Array.from({ length: BATCH }, (_, index) => mixedEvent(first + index, types).text);
    await daemon.expect(202, "POST", "/v1/events/batch", `[${events.join(",")}]`);
  }
  await waitFor(async () => (await daemon.get("/v1/queue")).pending === total / 10);
  return endpoints;
}
