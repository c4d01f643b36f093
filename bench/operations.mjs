// A store of a million deliveries: how fast it is read, and what its upkeep does to intake.
//
//   node bench/operations.mjs [DELIVERIES]
import http from "node:http";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { startDaemon } from "../tests/e2e/support/daemon.js";
import { BINARY, Program } from "../tests/e2e/support/program.js";
import { listen } from "../tests/e2e/support/receiver.js";
import { inWorld } from "../tests/e2e/support/scenario.js";
import { percentile } from "./statistics.mjs";
import { ORDER_DATA, submitSteadily } from "./steady.mjs";
import { waitFor } from "./wait.mjs";
import { openWorkspace } from "./workspace.mjs";

const [total = 1_000_000] = process.argv.slice(2).map(Number);
const PER_SECOND = 200;
const BATCH = 1000;
const since = "2020-01-01T00:00:00Z";

/** Of ten events, each with its own reference, eight succeed, one fails, and one is held by a pause. */
async function fill(daemon, url) {
  const endpoints = {
    good: await daemon.register({ url, events: ["good", "live"] }),
    failing: await daemon.register({ url: `${url}/failing`, events: ["failing"], retry: [] }),
    held: await daemon.register({ url, events: ["held"], state: "paused" }),
  };
  await daemon.expect(201, "PUT", "/v1/tenants/quiet");
  for (let first = 0; first < total; first += BATCH) {
    const event = (_, i) => ({
      type: ["failing", "held"][i % 10] ?? "good",
      reference: `ERP-${first + i}`,
      data: ORDER_DATA,
    });
    await daemon.expect(202, "POST", "/v1/events/batch", Array.from({ length: BATCH }, event));
  }
  await waitFor(async () => (await daemon.get("/v1/queue")).pending === total / 10);
  return endpoints;
}

async function timeReads(daemon, { good, failing }) {
  const reference = `ERP-${total / 2}`;
  const [middle] = (await daemon.get(`/v1/deliveries?reference=${reference}`)).items;
  const common = [
    "",
    "limit=1000",
    `reference=${reference}`,
    "reference=none",
    "type=failing",
    "type=none",
    "tenant=quiet",
  ];
  common.push(
    `until=${middle.created_at}`,
    `since=${middle.created_at}`,
    `tenant=default&type=held&until=${middle.created_at}`,
  );
  const ofDeliveries = [
    ...common,
    `cursor=${middle.id}`,
    `endpoint=${good.id}`,
    `endpoint=${failing.id}`,
    `event=${middle.event_id}`,
  ];
  const states = ["pending", "succeeded", "failed", "cancelled"].flatMap((state) =>
    ["", `&endpoint=${good.id}`, `&endpoint=${failing.id}`, "&type=good", "&tenant=quiet"].map(
      (more) => `state=${state}${more}`,
    ),
  );
  const crossed = [`endpoint=${good.id}&type=held`, `endpoint=${failing.id}&type=good`];
  const paths = [
    ...common.map((query) => `/v1/events?${query}`),
    ...[...ofDeliveries, ...states, ...crossed].map((query) => `/v1/deliveries?${query}`),
    ...ofDeliveries.map((query) => `/v1/exceptions?${query}`),
    ...[`/v1/events/${middle.event_id}`, `/v1/deliveries/${middle.id}`, `/v1/deliveries/${middle.id}/request`],
    ...[
      "/v1/queue?limit=1000",
      "/v1/activity?window=30d",
      "/v1/endpoints",
      "/v1/tenants",
      "/v1/profiles",
      "/metrics",
      "/",
    ],
  ];

  const times = [];
  for (const path of paths) {
    const tries = [];
    while (tries.length < 3) {
      const start = performance.now();
      const answer = await fetch(daemon.admin + path, { headers: daemon.authorization });
      await answer.arrayBuffer();
      if (!answer.ok) throw new Error(`${path} gave ${answer.status}`);
      tries.push(performance.now() - start);
    }
    times.push({ path, ms: Math.max(...tries) });
  }
  times.sort((a, b) => b.ms - a.ms);
  console.log(
    `${paths.length} reads, each the slowest of 3: median ${times[times.length >> 1].ms.toFixed(1)} ms. The slowest:`,
  );
  for (const { path, ms } of times.slice(0, 5)) console.log(`${ms.toFixed(1).padStart(8)} ms  ${path}`);
}

async function timeIntake(daemon, label, work) {
  let isDone = false;
  const [times] = await Promise.all([
    submitSteadily(daemon, { type: "live", perSecond: PER_SECOND }, () => !isDone),
    work().finally(() => (isDone = true)),
  ]);
  const [p50, p99, most] = [0.5, 0.99, 1].map((fraction) => percentile(times, fraction).toFixed(1));
  console.log(
    `intake during ${label} (${Math.round(times.length / PER_SECOND)} s): p50 ${p50} ms, p99 ${p99} ms, most ${most} ms`,
  );
}

async function backUp(world, daemon) {
  const command = [BINARY, "backup", join(world.folder(), "backup.db"), "--url", daemon.admin];
  const backup = new Program(world, command, { env: { HOOKSPOOL_ADMIN_TOKEN: daemon.token } });
  await waitFor(() => backup.status !== undefined);
  if (backup.status !== 0) throw new Error(backup.stderr);
}

openWorkspace();
await inWorld(async (world) => {
  let isMended = false;
  const sink = http.createServer((request, response) => {
    request
      .resume()
      .on("end", () => response.writeHead(request.url.endsWith("/failing") && !isMended ? 500 : 204).end());
  });
  const { url } = await listen(world, sink, "http");
  const daemon = await startDaemon(world);
  const endpoints = await fill(daemon, url);
  console.log(`${total} deliveries stored; ${PER_SECOND} submissions a second during each task`);

  await timeReads(daemon, endpoints);
  await timeIntake(daemon, "nothing else", () => pause(10_000));
  await timeIntake(daemon, "a backup", () => backUp(world, daemon));
  isMended = true;
  await timeIntake(daemon, `a replay of ${total / 10}`, async () => {
    await daemon.expect(200, "POST", `/v1/endpoints/${endpoints.failing.id}/replay`, { since, which: "failed" });
    await waitFor(
      async () =>
        (await daemon.get(`/v1/deliveries?state=pending&endpoint=${endpoints.failing.id}`)).items.length === 0,
    );
  });

  await daemon.stop();
  const purging = await startDaemon(world, { dataDir: daemon.dataDir, args: ["--retention", "1s"] });
  await timeIntake(purging, `a purge of ${total * 0.9}`, () =>
    waitFor(async () => (await purging.get("/v1/events?type=good&limit=1")).items.length === 0),
  );
});
