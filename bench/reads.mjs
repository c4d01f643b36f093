// Times the calls that the console's pages make, on a store that `fillMixed` has filled.
import { mixedEvent } from "./mixed_store.mjs";

const GOAL_MS = 100;
const LISTS = ["/v1/events", "/v1/deliveries", "/v1/exceptions"];

/** The lists of the log, with every kind of exact filter. */
function exactLists({ good, failing }, middle) {
  const { reference } = middle;
  const common = [
    "",
    "limit=1000",
    `reference=${reference}`,
    "reference=none",
    "type=failing",
    "type=good.0",
    "type=none",
    "tenant=default",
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
    ["", `&endpoint=${good.id}`, `&endpoint=${failing.id}`, "&type=good.0", "&tenant=quiet"].map(
      (more) => `state=${state}${more}`,
    ),
  );
  const crossed = [`endpoint=${good.id}&type=held`, `endpoint=${failing.id}&type=good.0`];
  return [
    ...common.map((query) => `/v1/events?${query}`),
    ...[...ofDeliveries, ...states, ...crossed].map((query) => `/v1/deliveries?${query}`),
    ...ofDeliveries.map((query) => `/v1/exceptions?${query}`),
  ];
}

/** Searches that find much, one old order or nothing, each alone and with the filters that a page adds. */
function searches({ good, failing }, middle, key) {
  const texts = ["erp", "absent", middle.reference.toLowerCase(), middle.id, middle.event_id, key];
  const queries = [
    ...texts.map((text) => `search=${text}`),
    ...["type=good.*", "type=*ing", "type=*absent*", "type=*&search=absent", "search=erp&limit=1000"],
  ];
  const ofAll = ["", "&tenant=default", "&tenant=quiet", `&until=${middle.created_at}`];
  const ofEndpoints = [`&endpoint=${good.id}`, `&endpoint=${failing.id}`];
  const ofStates = ["&state=succeeded", "&state=pending", `&state=failed&endpoint=${failing.id}`];
  const cross = (path, firsts, seconds) => firsts.flatMap((first) => seconds.map((more) => `${path}?${first}${more}`));
  return [
    ...cross("/v1/events", [...queries, "unmatched=true", "unmatched=true&type=good.0"], ofAll),
    ...cross("/v1/deliveries", queries, [...ofAll, ...ofEndpoints, ...ofStates]),
    ...cross("/v1/exceptions", queries, [...ofAll, ...ofEndpoints]),
  ];
}

/** What the pages ask for besides the lists of the log. A customer's pages ask for the same. */
function pageCalls(endpoints, middle, group) {
  const windows = ["1h", "24h", "30d"];
  const charts = (path) => windows.map((window) => `${path}/activity?window=${window}`);
  return [
    ...[`/v1/events/${middle.event_id}`, `/v1/deliveries/${middle.id}`, `/v1/deliveries/${middle.id}/request`],
    ...Object.values(endpoints).flatMap(({ id }) => [
      ...[`/v1/endpoints/${id}`, `/v1/endpoints/${id}/health`, `/v1/exception-groups?endpoint=${id}`],
      ...charts(`/v1/endpoints/${id}`),
    ]),
    ...["/v1/tenants/default", "/v1/tenants/default/endpoints", ...charts("/v1/tenants/default")],
    ...["endpoint", "tenant"].flatMap((by) =>
      windows.map((window) => `/v1/statistics?by=${by}&window=${window}&limit=1000`),
    ),
    ...["/v1/exception-groups", "/v1/exception-groups?tenant=default"],
    ...(group ? [`/v1/exceptions?group=${group.id}`] : []),
    ...["/v1/queue?limit=1000", "/v1/endpoints", "/v1/tenants", "/v1/subscriptions", "/v1/profiles"],
    ...["/v1/event-types?archived=true", "/v1/caller", "/portal.json", "/"],
  ];
}

const OPERATORS_CALLS = [
  ...["/v1/unlisted-types", "/v1/activity?window=30d", "/v1/tenants/default/portal-links", "/v1/keys", "/v1/audit"],
  ...["/v1/nodes", "/v1/outboxes", "/metrics"],
];

/** The slowest of three calls, and the status of the last. */
async function timeCall({ admin, authorization }, path) {
  let ms = 0;
  let status;
  for (let tries = 0; tries < 3; tries++) {
    const start = performance.now();
    const answer = await fetch(admin + path, { headers: authorization });
    await answer.arrayBuffer();
    ms = Math.max(ms, performance.now() - start);
    status = answer.status;
  }
  return { ms, status };
}

/** A search is quick by stopping early, so its time means little without this. */
async function reportReach(daemon) {
  for (const list of LISTS) {
    let requests = 0;
    for (let cursor = ""; cursor !== null; requests++) {
      cursor = (await daemon.get(`${list}?search=absent&cursor=${cursor}`)).next_cursor;
    }
    console.log(`a search through all of ${list}: ${requests} requests`);
  }
}

/** Any call that is not answered with 200 makes the benchmark fail. */
export async function timeReads(daemon, endpoints, total) {
  const { reference, text } = mixedEvent(total / 2);
  const [middle] = (await daemon.get(`/v1/deliveries?reference=${reference}`)).items;
  const group = (await daemon.call("GET", "/v1/exception-groups")).json.items?.[0];
  const paths = [
    ...exactLists(endpoints, middle),
    ...searches(endpoints, middle, JSON.parse(text).idempotency_key),
    ...pageCalls(endpoints, middle, group),
  ];
  const customer = daemon.withKey(await daemon.makeKey({ role: "read", tenant: "default" }));
  const callers = [
    ["operator", daemon, [...paths, ...OPERATORS_CALLS]],
    ["customer", customer, paths.filter((path) => !path.includes("tenant="))],
  ];

  const calls = [];
  for (const [who, client, own] of callers) {
    for (const path of own) calls.push({ name: `${who}  ${path}`, ...(await timeCall(client, path)) });
  }
  calls.sort((a, b) => b.ms - a.ms);
  const slow = calls.filter(({ ms }) => ms >= GOAL_MS).length;
  const median = calls[calls.length >> 1].ms.toFixed(1);
  console.log(`${calls.length} reads, each the slowest of 3: median ${median} ms, ${slow} of ${GOAL_MS} ms or more:`);
  for (const { name, ms } of calls.slice(0, slow + 5)) console.log(`${ms.toFixed(1).padStart(8)} ms  ${name}`);
  for (const { name, status } of calls.filter(({ status }) => status !== 200)) {
    console.error(`${name} gave ${status}`);
    process.exitCode = 1;
  }
  await reportReach(daemon);
}
