// The metrics and the alert rules, as Prometheus's own tool judges them.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ORDER, startDaemon } from "../support/daemon.js";
import { BINARY, CHECKOUT, output } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";
import { breakWrites } from "../support/stores.js";

const RULES = join(CHECKOUT, "config/alerts.yml");
const rulesText = readFileSync(RULES, "utf8");

async function exposition(daemon) {
  const response = await fetch(`${daemon.admin}/metrics`, { headers: daemon.authorization });
  assert.equal(response.status, 200);
  assert.match(response.headers.get("content-type"), /^text\/plain; ?version=0\.0\.4/);
  return response.text();
}

/** The values by series, without the prefix: `lanes{state="held"}`. */
async function scrape(daemon) {
  const lines = (await exposition(daemon)).split("\n").filter((line) => line && !line.startsWith("#"));
  return Object.fromEntries(
    lines.map((line) => {
      const [, series, value] = /^hookspool_(.+) (\S+)$/.exec(line) ?? assert.fail(line);
      return [series, Number(value)];
    }),
  );
}

/** Waits until the series have these values, and returns all. */
async function reaches(daemon, expected) {
  let seen;
  const isThere = async () => {
    seen = await scrape(daemon);
    return Object.entries(expected).every(([series, value]) => seen[series] === value);
  };
  await until(isThere).catch((error) => {
    assert.deepEqual(seen, { ...seen, ...expected });
    throw error;
  });
  return seen;
}

scenario("promtool accepts the metrics, before and after a delivery", async (world) => {
  const daemon = await startDaemon(world);
  const file = join(world.folder(), "metrics");
  const check = async () => {
    writeFileSync(file, await exposition(daemon));
    assert.equal(await output(world, ["sh", "-c", 'promtool check metrics <"$0" 2>&1', file]), "");
    return Object.keys(await scrape(daemon));
  };
  const series = await check();
  await daemon.attemptAt((await startReceiver(world)).url);
  assert.deepEqual(await check(), series, "Every series is there from the start, and no endpoint adds one.");

  const version = (await output(world, [BINARY, "--version"])).trim().split(" ")[1];
  await reaches(daemon, { [`build_info{version="${version}"}`]: 1 });
  await daemon.expect(401, "GET", "/metrics", undefined, { headers: {} });
  await daemon.expect(404, "GET", "/metrics", undefined, { at: daemon.intake });
});

scenario("counters and histograms follow the events and attempts", async (world) => {
  const daemon = await startDaemon(world);
  const statuses = [503];
  const flaky = await startReceiver(world, { answer: () => statuses.shift() ?? 200 });
  const broken = await startReceiver(world, { answer: () => 500 });
  await daemon.register({ url: flaky.url, retry: ["300ms"] });
  await daemon.register({ url: broken.url, retry: [] });
  const event = { ...ORDER, idempotency_key: "once" };
  await daemon.submit(event);
  await daemon.expect(200, "POST", "/v1/events", event);
  await daemon.drained();

  const seen = await reaches(daemon, {
    events_accepted_total: 1,
    'attempts_total{outcome="succeeded"}': 1,
    'attempts_total{outcome="acknowledged"}': 0,
    'attempts_total{outcome="retry"}': 1,
    'attempts_total{outcome="failed"}': 1,
    attempt_duration_seconds_count: 3,
    delivery_latency_seconds_count: 1,
    commit_failures_total: 0,
    'resource_wait_seconds{resource="sockets"}': 0,
    'resource_wait_seconds{resource="memory"}': 0,
    'resource_wait_seconds{resource="store"}': 0,
    log_lines_dropped_total: 0,
    pending_deliveries: 0,
    exceptions: 1,
  });
  assert.ok(seen.delivery_latency_seconds_sum >= 0.2, "The wait for the retry is a part of the latency.");
  for (const name of ["attempt_duration_seconds", "delivery_latency_seconds", "commit_duration_seconds"]) {
    const buckets = Object.keys(seen).filter((series) => series.startsWith(`${name}_bucket`));
    const counts = buckets.map((series) => seen[series]);
    assert.ok(
      counts.every((count, i) => i === 0 || count >= counts[i - 1]),
      name,
    );
    assert.ok(counts.at(-1) > 0, name);
    assert.equal(seen[`${name}_bucket{le="+Inf"}`], seen[`${name}_count`]);
  }

  const [exception] = (await daemon.get("/v1/exceptions")).items;
  await daemon.expect(200, "POST", `/v1/deliveries/${exception.id}/dismiss`);
  await reaches(daemon, { exceptions: 0 });
});

scenario("gauges follow the backlog, and a paused endpoint's is not overdue", async (world) => {
  const daemon = await startDaemon(world);
  let isAnswering = false;
  const receiver = await startReceiver(world, { answer: () => isAnswering && 200 });
  const { id } = await daemon.register({ url: receiver.url, state: "paused", max_concurrency: 1 });
  await daemon.submit();
  await daemon.submit();
  const paused = { pending_deliveries: 2, 'lanes{state="paused"}': 1, attempts_in_flight: 0 };
  assert.equal((await reaches(daemon, paused)).oldest_due_age_seconds, 0);

  await daemon.expect(200, "POST", `/v1/endpoints/${id}/resume`);
  const [first] = await receiver.received(1);
  await reaches(daemon, { attempts_in_flight: 1, 'lanes{state="paused"}': 0, 'lanes{state="active"}': 1 });
  await until(async () => (await scrape(daemon)).oldest_due_age_seconds > 0);

  isAnswering = true;
  first.response.end();
  await reaches(daemon, { pending_deliveries: 0, attempts_in_flight: 0, oldest_due_age_seconds: 0 });
});

scenario("a write that fails is counted", async (world) => {
  const daemon = await startDaemon(world);
  const mend = await breakWrites(daemon);
  await daemon.expect(503, "POST", "/v1/events", ORDER);
  const seen = await scrape(daemon);
  await mend();
  assert.ok(seen.commit_failures_total > 0);
  assert.equal(seen.events_accepted_total, 0);
});

scenario("promtool accepts the rules, and the daemon has every series that they name", async (world) => {
  assert.match(await output(world, ["promtool", "check", "rules", "--lint-fatal", RULES]), /SUCCESS/);
  const served = Object.keys(await scrape(await startDaemon(world)));
  const selectors = [...rulesText.matchAll(/hookspool_(\w+)(?:\{(\w+)=~?"(.*?)"\})?/g)];
  assert.notEqual(selectors.length, 0);
  for (const [selector, name, label, values] of selectors) {
    const wanted = label ? values.split("|").map((value) => `${name}{${label}="${value}"}`) : [name];
    const isServed = (want) => served.some((series) => series === want || series.startsWith(`${want}{`));
    assert.ok(wanted.every(isServed), selector);
  }
});

/** An hour of a daemon that is busy and well, a minute at a time, in promtool's notation. */
const HEALTHY = {
  'up{job="hookspool"}': "1x60",
  hookspool_commit_failures_total: "3x60",
  'hookspool_commit_duration_seconds_bucket{le="0.1"}': "0+1000x60",
  'hookspool_commit_duration_seconds_bucket{le="1"}': "0+1001x60",
  'hookspool_commit_duration_seconds_bucket{le="+Inf"}': "0+1001x60",
  hookspool_oldest_due_age_seconds: "5x60",
  'hookspool_resource_wait_seconds{resource="sockets"}': "0x58 12 0",
  hookspool_pending_deliveries: "50000-100x60",
  'hookspool_attempts_total{outcome="succeeded"}': "0+100x60",
  'hookspool_attempts_total{outcome="retry"}': "0+10x60",
  'hookspool_lanes{state="suspended"}': "0x55 1x4",
  'hookspool_endpoints{state="disabled"}': "2x60",
  hookspool_auto_disabled_endpoints: "1x30 0x29",
  hookspool_expiring_certificates: "0x55 1x4",
  hookspool_exceptions: "0x55 1x4",
  hookspool_outbox_marked_rows: "0x55 1x4",
  'hookspool_outboxes{state="failing"}': "0x57 1x2",
  hookspool_outbox_waiting_age_seconds: "1x60",
  hookspool_log_lines_dropped_total: "7x60",
  hookspool_last_reload_failed: "0x57 1x2",
};

/** What must differ from that hour for each alert to fire, and no other. */
const TROUBLES = {
  HookspoolDown: { 'up{job="hookspool"}': "1x55 0x4" },
  HookspoolCannotWrite: { hookspool_commit_failures_total: "3x59 4" },
  HookspoolSlowCommits: { 'hookspool_commit_duration_seconds_bucket{le="0.1"}': "0+900x60" },
  HookspoolDeliveriesOverdue: { hookspool_oldest_due_age_seconds: "0+60x60" },
  HookspoolResourceShortage: { 'hookspool_resource_wait_seconds{resource="sockets"}': "0x55 15+60x4" },
  HookspoolBacklogGrowing: { hookspool_pending_deliveries: "10000+100x60" },
  HookspoolAttemptsFailing: { 'hookspool_attempts_total{outcome="retry"}': "0+150x60" },
  HookspoolLaneSuspended: { 'hookspool_lanes{state="suspended"}': "0x45 1x14" },
  HookspoolEndpointDisabled: { hookspool_auto_disabled_endpoints: "0x5 1x54" },
  HookspoolCertificateExpiring: { hookspool_expiring_certificates: "0x40 1x19" },
  HookspoolOpenExceptions: { hookspool_exceptions: "0x40 1x19" },
  HookspoolOutboxMarkedRows: { hookspool_outbox_marked_rows: "0x40 1x19" },
  HookspoolOutboxStalled: { 'hookspool_outboxes{state="failing"}': "0x50 1x9" },
  HookspoolLogLinesDropped: { hookspool_log_lines_dropped_total: "7x59 8" },
  HookspoolReloadFailed: { hookspool_last_reload_failed: "0x50 1x9" },
};

scenario("each alert fires on its own trouble, and none on a healthy or a quiet daemon", async (world) => {
  const alerts = [...rulesText.matchAll(/- alert: (\w+)/g)].map(([, name]) => name);
  assert.deepEqual(alerts, Object.keys(TROUBLES));

  const hour = (name, changes, firing) => ({
    name,
    interval: "1m",
    input_series: Object.entries({ ...HEALTHY, ...changes }).map(([series, values]) => ({ series, values })),
    promql_expr_test: [
      {
        expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
        eval_time: "60m",
        exp_samples: firing.map((alert) => ({ labels: `{alertname="${alert}"}`, value: 1 })),
      },
    ],
  });
  const quiet = {
    'hookspool_attempts_total{outcome="succeeded"}': "0x60",
    'hookspool_attempts_total{outcome="retry"}': "0+1x60",
  };
  const tests = [
    hour("healthy", {}, []),
    hour("quiet", quiet, []),
    hour("old rows", { hookspool_outbox_waiting_age_seconds: "0+60x60" }, ["HookspoolOutboxStalled"]),
    ...alerts.map((alert) => hour(alert, TROUBLES[alert], [alert])),
  ];
  const file = join(world.folder(), "tests.json");
  writeFileSync(file, JSON.stringify({ rule_files: [RULES], tests }));
  assert.match(await output(world, ["promtool", "test", "rules", file]), /SUCCESS/);
});
