// What a tenant's admin key allows it to do to a daemon. README.md has a line for each abuse.
//
// Each gets the `greedy` of greedy.mjs, prepares its bodies, endpoints and backlogs, and returns the function that
// starts it. Each has event types of its own, so that the abuses can run together without multiplying each other.
import { setTimeout as pause } from "node:timers/promises";
import { gzipSync } from "node:zlib";

const MIB = 1024 * 1024;
const [ONE, BATCH] = ["/v1/events", "/v1/events/batch"];

const listOf = (length, make) => Array.from({ length }, (_, index) => make(index));
const bytesOf = (json) => Buffer.from(JSON.stringify(json));
/** Just under `bytes` long. */
const eventOf = (type, bytes) => ({ type, data: "x".repeat(Math.max(0, bytes - 100)) });

/** The options of a call that submits one event or an array of them, with `copies` deliveries of each. */
function submission(events, copies = 0) {
  const body = bytesOf(events);
  return { body, bytes: body.length, records: (events.length ?? 1) * (1 + copies) };
}

const smallBatch = (type, length, copies) => submission(Array(length).fill({ type, data: 1 }), copies);

/** Registers `count` endpoints, each with the fields that `make` gives for its number. */
async function register(greedy, count, make) {
  const endpoints = [];
  for (let number = 0; number < count; ++number) {
    const body = { url: `${greedy.healthyUrl}/${number}`, ...make(number) };
    endpoints.push(await greedy.insist("POST", "/v1/endpoints", { body }));
  }
  return endpoints;
}

const submitting = (greedy, loops, path, options) => greedy.repeat(loops, () => greedy.call("POST", path, options));

async function rateLimits(greedy) {
  const sizes = listOf(16, (halvings) => (8 * MIB) >> halvings);
  const lanes = [...Array(5).fill(sizes[0]), ...sizes, ...sizes];
  await register(greedy, lanes.length, (lane) => ({
    events: ["limited", `limited.${lanes[lane]}`],
    rate_limit: "1/d",
  }));
  // This uses up each lane's one request of the day.
  await greedy.insist("POST", ONE, submission(eventOf("limited", 0), lanes.length));
  const events = sizes.map((size) => submission(eventOf(`limited.${size}`, size), 7));
  return async () => {
    for (const event of events) await greedy.insist("POST", ONE, event);
  };
}

async function hanging(greedy) {
  await register(greedy, 1000, (lane) => ({ url: `${greedy.hangingUrl}/${lane}`, events: ["hang"], timeout: "10m" }));
  const event = submission(eventOf("hang", 10_000), 1000);
  return () => greedy.repeat(1, () => greedy.call("POST", ONE, event).then(() => pause(100)));
}

async function testEvents(greedy) {
  const [{ id }] = await register(greedy, 1, () => ({ url: greedy.hangingUrl, events: ["none"], timeout: "10m" }));
  return () => greedy.repeat(600, () => greedy.call("POST", `/v1/endpoints/${id}/test`, { hangsUpAfterMs: 1000 }));
}

async function fanOut(greedy) {
  await register(greedy, 200, () => ({ events: ["wide"] }));
  const batch = smallBatch("wide", 99, 200);
  return () => submitting(greedy, 4, BATCH, batch);
}

async function overFanOut(greedy) {
  await register(greedy, 200, () => ({ events: ["too.wide"] }));
  const callbackOf = (number) => ({ url: `${greedy.healthyUrl}/${number}`, events: ["same"] });
  const subscribing = listOf(1000, (number) => ({
    type: "same",
    reference: "one",
    data: 1,
    callback: callbackOf(number),
  }));
  const batches = [smallBatch("too.wide", 1000, 200), submission(subscribing, 500)];
  return () => batches.forEach((batch) => submitting(greedy, 2, BATCH, batch));
}

async function large(greedy) {
  await register(greedy, 1, () => ({ events: ["large"] }));
  const event = eventOf("large", 8 * MIB);
  const [one, batch] = [submission(event, 1), submission(Array(4).fill(event), 1)];
  return () => [submitting(greedy, 4, ONE, one), submitting(greedy, 2, BATCH, batch)];
}

function gzip(greedy) {
  const headers = { "Content-Encoding": "gzip" };
  const event = submission(eventOf("packed", 8 * MIB));
  const packed = { ...event, body: gzipSync(event.body), headers };
  // A gigabyte, as many members of one stream.
  const bomb = { body: Buffer.concat(Array(64).fill(gzipSync(Buffer.alloc(16 * MIB, " ")))), headers };
  return () => [submitting(greedy, 8, ONE, packed), submitting(greedy, 8, BATCH, bomb)];
}

async function connections(greedy) {
  await register(greedy, 1, () => ({ events: ["small"] }));
  const event = submission(eventOf("small", 300), 1);
  return () => submitting(greedy, 2500, ONE, event);
}

function stalledUploads(greedy) {
  const stall = (loops, bytes) => submitting(greedy, loops, ONE, { headers: { "Content-Length": bytes } });
  return () => [stall(50, 8 * MIB), stall(50, MIB), stall(2400, 100)];
}

function subscriptions(greedy) {
  const callback = {
    url: greedy.healthyUrl,
    events: listOf(20, (number) => `job.step${number}.*`),
    expires_in: "3650d",
  };
  const batches = listOf(110, (batch) =>
    submission(
      listOf(1000, (number) => ({ type: "job", reference: `${batch}-${number}`, data: 1, callback })),
      2,
    ),
  );
  let sent = 0;
  return () => greedy.repeat(2, () => greedy.call("POST", BATCH, batches[sent++ % batches.length]));
}

async function patterns(greedy) {
  const fieldsOf = (version) => (lane) => ({
    url: `${greedy.healthyUrl}/patterns/${lane}`,
    events: listOf(1000, (number) => `*.${lane}.*.${number}.${version}*`),
  });
  const made = await register(greedy, 25, fieldsOf("a"));
  const changes = ["a", "a", "b"].flatMap((version) => {
    const endpoints = listOf(made.length, fieldsOf(version));
    // A list would delete the endpoints of the other abuses.
    if (!greedy.isAlone)
      return made.map(({ id }, lane) => ["PATCH", `/v1/endpoints/${id}`, { body: bytesOf(endpoints[lane]) }]);
    return [["PUT", `/v1/tenants/${greedy.tenant}/endpoints`, { body: bytesOf({ endpoints }) }]];
  });
  const batch = submission(listOf(1000, (number) => ({ type: `${"unmatched.".repeat(20)}${number}`, data: 1 })));
  let sent = 0;
  return () => [
    greedy.repeat(1, () => greedy.call(...changes[sent++ % changes.length])),
    submitting(greedy, 1, BATCH, batch),
  ];
}

async function filters(greedy) {
  const members = 60_000;
  await register(greedy, 200, (lane) => ({
    events: ["filtered"],
    filter: { [`/member${members - 1 - lane}`]: "never" },
  }));
  const data = Object.fromEntries(listOf(members, (number) => [`member${number}`, 100]));
  const event = submission({ type: "filtered", data });
  return () => submitting(greedy, 2, ONE, event);
}

async function deletions(greedy) {
  const batch = smallBatch("doomed", 1000, 1);
  async function fill(batches) {
    const [{ id }] = await register(greedy, 1, () => ({ events: ["doomed"], state: "paused" }));
    for (let sent = 0; sent < batches; ++sent) await greedy.insist("POST", BATCH, batch);
    return id;
  }
  let id = await fill(200);
  return () =>
    greedy.repeat(1, async () => {
      await greedy.call("DELETE", `/v1/endpoints/${id}`);
      id = await fill(50);
    });
}

async function replays(greedy) {
  const [batch, batches] = [smallBatch("past", 1000), 50];
  for (let sent = 0; sent < batches; ++sent) await greedy.insist("POST", BATCH, batch);
  const replay = { body: { since: "2020-01-01T00:00:00Z", which: "all" }, records: 1000 * batches };
  return () =>
    greedy.repeat(4, async () => {
      const [{ id }] = await register(greedy, 1, () => ({ events: ["past"] }));
      await greedy.call("POST", `/v1/endpoints/${id}/replay`, replay);
      await greedy.call("DELETE", `/v1/endpoints/${id}`);
    });
}

async function reads(greedy) {
  await register(greedy, 1, () => ({ events: ["read"], state: "paused" }));
  const batch = smallBatch("read", 1000, 1);
  for (let sent = 0; sent < 50; ++sent) await greedy.insist("POST", BATCH, batch);
  const { id } = await greedy.insist("POST", ONE, submission(eventOf("read", 8 * MIB)));
  const pages = ["events", "deliveries", "endpoints", "queue", "audit"].map((list) => `${list}?limit=1000`);
  const searches = ["events?type=absent", "deliveries?type=absent&state=pending", "deliveries?state=acknowledged"];
  return () =>
    [...pages, ...searches, `events/${id}`].map((path) => greedy.repeat(4, () => greedy.call("GET", `/v1/${path}`)));
}

// `patterns` is prepared last, because its endpoints would slow down the filling of the backlogs.
export const ABUSES = {
  "rate-limits": rateLimits,
  hanging,
  "test-events": testEvents,
  "fan-out": fanOut,
  "over-fan-out": overFanOut,
  large,
  gzip,
  connections,
  "stalled-uploads": stalledUploads,
  subscriptions,
  filters,
  deletions,
  replays,
  reads,
  patterns,
};
