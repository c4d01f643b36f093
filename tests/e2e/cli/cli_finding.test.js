// Finding an order from the command line, and learning why it is stuck.
import assert from "node:assert/strict";
import { assertEnds, commandLineOf, fieldOf, operate, tried } from "../support/command_line.js";
import { ORDER } from "../support/daemon.js";
import { BINARY, output } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const referencesIn = ({ items }) => items.map(({ reference }) => reference);

scenario("events and deliveries are found by a part of their number, and by a type pattern", async (world) => {
  const { daemon, text, json, attempt } = await operate(world);
  await daemon.register({ url: (await startReceiver(world)).url, events: ["order.*", "invoice.*"], state: "paused" });
  await daemon.submit({ ...ORDER, reference: "ERP-12345" });
  await daemon.submit({ ...ORDER, reference: "INV-777", type: "invoice.paid" });
  const lost = await daemon.submit({ ...ORDER, reference: "ERP-12399", type: "oder.shipped" });

  assert.deepEqual(referencesIn(await json("log", "--search", "erp-123")), ["ERP-12345"]);
  assert.deepEqual(referencesIn(await json("log", "--type", "inv*")), ["INV-777"]);
  assert.deepEqual(referencesIn(await json("events", "--search", "123")), ["ERP-12399", "ERP-12345"]);
  assert.deepEqual(referencesIn(await json("events", "--reference", "123")), []);
  assert.match(
    await text("events", "--unmatched"),
    new RegExp(`^EVENT .*\n${lost.id} +\\S+ +0 +default +oder\\.shipped +ERP-12399\n$`),
  );
  assertEnds(await attempt("events", "--limit", "2"), 0, /There are more/);
  assertEnds(await attempt("show", "erp-12345"), 1, /match exactly.*\nDid you mean ERP-12345\?/);
});

scenario("a filter that looks mistyped gets a warning, and a deleted tenant's log is still listed", async (world) => {
  const { daemon, text, attempt } = await operate(world);
  const { id } = await daemon.register({ url: (await startReceiver(world)).url, tenant: "acme" });
  const delivery = await tried(daemon, { tenant: "acme" });
  for (const command of ["log", "events", "attempts", "exceptions", "statistics"]) {
    assertEnds(await attempt(command, "--tenant", "acm", "--json"), 0, /no tenant .acm.*`hookspool tenant list`/);
    assertEnds(await attempt(command, "--tenant", "acme", "--json"), 0, /^$/);
  }
  assertEnds(await attempt("log", "--endpoint", id), 0, /^$/);
  assertEnds(await attempt("log", "--type", "order.paid,order.shipped"), 0, /--type takes no list/);

  await text("tenant", "delete", "acme");
  const listed = await attempt("log", "--tenant", "acme", "--endpoint", id);
  assertEnds(listed, 0, /no tenant .*\n.*no endpoint /);
  assert.match(listed.stdout, new RegExp(delivery));
});

scenario("a search goes on by itself through short and empty pages", async (world) => {
  // A real daemon needs a very long log before it cuts a page short, so this one only has the pages.
  const pages = { "": [], a: ["ERP-3"], b: [], c: ["ERP-2", "ERP-1"], d: ["ERP-0"] };
  const cursors = Object.keys(pages);
  const limits = [];
  const server = await startReceiver(world, {
    answer({ target, response }) {
      const query = new URL(target, "http://daemon").searchParams;
      const cursor = query.get("cursor");
      limits.push(Number(query.get("limit")));
      const items = pages[cursor].map((reference) => ({ reference }));
      const next_cursor = cursors[cursors.indexOf(cursor) + 1] ?? null;
      response.end(JSON.stringify({ items, next_cursor, searched_until: "2026-01-01T00:00:00Z" }));
    },
  });
  const command = [BINARY, "events", "--search", "erp", "--limit", "3", "--json", "--url", new URL(server.url).origin];
  const found = JSON.parse(await output(world, command, { env: { HOOKSPOOL_ADMIN_TOKEN: "any" } }));
  assert.deepEqual([referencesIn(found), found.next_cursor, limits], [["ERP-3", "ERP-2", "ERP-1"], "d", [3, 3, 2, 2]]);
});

scenario("a group of exceptions is listed, retried and dismissed as one", async (world) => {
  const { daemon, text, json, attempt } = await operate(world);
  let status = 500;
  const { url } = await startReceiver(world, { answer: () => status });
  await daemon.register({ url, name: "Shop", retry: [] });
  const [a, b, erased] = [await tried(daemon), await tried(daemon), await tried(daemon)];
  status = 403;
  await tried(daemon);

  const [broken, refused] = (await json("exceptions")).items.map(({ id }) => id);
  const table = await attempt("exceptions");
  assertEnds(table, 0, /--group GROUP/);
  assert.match(table.stdout, /^GROUP .*\n\S+ +3 +\S+ +default +Shop +.*500.*\n\S+ +1 +\S+ +default +Shop +.*403.*\n$/);
  assert.deepEqual(
    (await json("log", "--group", broken)).items.map(({ id }) => id),
    [erased, b, a],
  );
  assertEnds(await attempt("retry", a, "--group", broken), 2, /do not go together/);
  assertEnds(await attempt("retry", "--group", broken, "--group", refused), 1, /one group/);
  assertEnds(await attempt("retry"), 2, /ID is missing/);
  assertEnds(await attempt("log", "--group", broken, "--oldest-first"), 1, /--oldest-first does not go with --group/);
  assertEnds(await attempt("show", broken), 1, /log --group/);
  for (const cutShort of [broken.slice(0, -1), broken.slice(0, -5)])
    assertEnds(await attempt("retry", "--group", cutShort), 1, /no exception group/);

  status = 200;
  await text("erase", (await daemon.get(`/v1/deliveries/${erased}`)).event_id);
  assert.match(await text("retry", "--group", broken), /^2 deliveries are due now\.\n1 delivery was skipped/);
  for (const id of [a, b]) assert.equal((await daemon.attempted(id, 2)).state, "succeeded");
  assert.equal(await text("dismiss", "--group", refused), "1 delivery is dismissed.\n");
  assert.deepEqual(await json("dismiss", "--group", broken), { count: 1, skipped: 0 });
  assert.deepEqual(await json("dismiss", "--group", broken), { count: 0, skipped: 0 });
  assertEnds(await attempt("exceptions"), 0, /^No exception matches\.\n$/);
});

scenario("retry says so if the delivery is held all the same", async (world) => {
  const { daemon, attempt } = await operate(world);
  const endpoint = await daemon.register({ url: (await startReceiver(world, { answer: () => 500 })).url, retry: [] });
  const id = await tried(daemon);
  assertEnds(await attempt("retry", id), 0, /^$/);
  await daemon.attempted(id, 2);
  await daemon.expect(200, "POST", `/v1/endpoints/${endpoint.id}/pause`);
  assertEnds(await attempt("retry", id), 0, /has to wait\. The endpoint is paused/);
});

scenario("show says what a delivery waits for, and never that its next try is past", async (world) => {
  const { daemon, text } = await operate(world);
  const { url } = await startReceiver(world, { answer: () => 500 });
  const endpoint = await daemon.register({ url, name: "Shop", retry: ["1h"] });
  const retried = await tried(daemon);
  const fields = async (id, ...names) => {
    const shown = await text("show", id);
    return names.map((name) => fieldOf(shown, name));
  };
  const about = ["endpoint_name", "endpoint_url", "endpoint_state"];
  assert.deepEqual(await fields(retried, ...about), ["Shop", url, "failing"]);
  const [cause, next] = await fields(retried, "waiting_for", "next_attempt_at");
  assert.equal(cause, `retry: ${(await daemon.get(`/v1/deliveries/${retried}`)).waiting_reason}`);
  assert.ok(Date.parse(next) > Date.now(), next);
  assert.match(await text("log"), new RegExp(`WAITS FOR +UNTIL\n.* retry +${next}\n$`));
  assert.match(await text("queue"), new RegExp(` failing .* ${next} `));

  await text("endpoint", "pause", endpoint.id);
  const [held] = (await daemon.submit({ ...ORDER, reference: "ERP-2" })).deliveries;
  assert.ok(Date.parse((await daemon.get(`/v1/deliveries/${held}`)).next_attempt_at) <= Date.now());
  assert.deepEqual(await fields("ERP-2", "endpoint_state", "next_attempt_at"), ["paused", undefined]);
  assert.match((await fields(held, "waiting_for"))[0], /^resume: \w/);
  assert.match(await text("log", "--limit", "1"), / resume +-\n$/);
  assert.match(await text("queue"), / paused .* - +default +Shop /);

  await text("endpoint", "delete", endpoint.id);
  assert.deepEqual(await fields(held, "endpoint_state", "waiting_for"), ["deleted", undefined]);
});

scenario("queue says when a lane's rate limit lets it send again", async (world) => {
  const { daemon, text } = await operate(world);
  const receiver = await startReceiver(world);
  await daemon.register({ url: receiver.url, rate_limit: "1/h" });
  await daemon.expect(202, "POST", "/v1/events/batch", [ORDER, ORDER]);
  await receiver.received(1);
  const [{ next_start_at }] = (await daemon.get("/v1/queue")).items;
  assert.equal(Math.round((Date.parse(next_start_at) - Date.now()) / 600_000), 6);
  assert.match(await text("queue"), new RegExp(` active .* ${next_start_at} `));
});

scenario("a suspended endpoint shows its last error and its next probe", async (world) => {
  const { daemon, text, json } = await operate(world);
  const { url } = await startReceiver(world, { answer: () => 503 });
  const { id } = await daemon.register({ url, retry: ["1h"], max_concurrency: 1 });
  const { events } = await daemon.expect(202, "POST", "/v1/events/batch", Array(40).fill(ORDER));
  await until(async () => (await json("endpoint", "health", id)).next_probe_at);

  const shown = await text("endpoint", "show", id);
  assert.match(fieldOf(shown, "health"), /^suspended/);
  assert.match(fieldOf(shown, "deliveries"), /^40 pending/);
  assert.match(fieldOf(shown, "last_error"), /^20\S+ .*503/);
  await until(async () => /^health +suspended, next probe at 20/.test(await text("endpoint", "health", id)));
  const waiting = await text("show", events.at(-1).id);
  assert.match(fieldOf(waiting, "waiting_for"), /^receiver: /);
  assert.match(fieldOf(waiting, "endpoint_error"), /503/);
  assert.equal(fieldOf(waiting, "next_attempt_at"), undefined);

  // A probe takes a due delivery. With only retries left, the next one is as far off as the first of them.
  await until(async () => {
    const { items } = await daemon.get("/v1/deliveries?state=pending");
    const untried = items.filter(({ attempt_count }) => attempt_count === 0);
    for (const delivery of untried) await daemon.call("POST", `/v1/deliveries/${delivery.id}/cancel`);
    return untried.length === 0;
  });
  const { next_probe_at } = await json("endpoint", "health", id);
  const [lane] = (await json("queue")).items;
  assert.deepEqual([next_probe_at, lane.next_probe_at], [lane.next_attempt_at, lane.next_attempt_at]);
});

scenario("show knows a temporary subscription", async (world) => {
  const { daemon, text, json, attempt } = await operate(world);
  const { url } = await startReceiver(world);
  await daemon.submit({ ...ORDER, callback: { url, events: ["order.*"] } });
  const [subscription] = (await daemon.get("/v1/subscriptions")).items;
  assert.deepEqual(await json("show", subscription.id), subscription);
  assert.equal(fieldOf(await text("show", subscription.id), "url"), url);
  await text("subscription", "end", subscription.id);
  assertEnds(await attempt("show", subscription.id), 1, /no subscription cb_.*expired/);
});

scenario("endpoints and tenants have a success rate, a latency and a chart", async (world) => {
  const { daemon, text, json, attempt } = await operate(world);
  assertEnds(await attempt("statistics"), 0, /Nothing was sent in the last 24h/);
  const statuses = [200, 200, 500];
  const { url } = await startReceiver(world, { answer: () => statuses.shift() ?? 200 });
  const { id } = await daemon.register({ url, name: "Shop", events: ["order.*"], retry: [] });
  for (let sent = 0; sent < 3; sent += 1) await tried(daemon);
  await tried(daemon, { type: "job.done", webhook_url: url });
  await until(async () => (await json("tenant", "activity", "default")).totals.attempts === 4);

  for (const shown of [await text("endpoint", "show", id), await text("show", id)]) {
    assert.equal(fieldOf(shown, "last_24h"), "2 succeeded, 1 failed, in 3 attempts");
    assert.equal(fieldOf(shown, "success_rate"), "66.6% of attempts");
    assert.match(fieldOf(shown, "latency"), /^[\d.]+ ms on average, [\d.]+ ms at most$/);
    assert.match(fieldOf(shown, "attempts"), /^·{20,59}[▁-█]?█/);
    assert.match(fieldOf(shown, "failed_attempts"), /^·{20,59}[▁-█]·*$/);
  }
  assert.deepEqual(await json("endpoint", "show", id), await daemon.get(`/v1/endpoints/${id}`));
  assert.match(await text("endpoint", "activity", id, "--window", "7d"), /^last_7d +2 succeeded/);
  assert.equal(fieldOf(await text("tenant", "show", "default"), "success_rate"), "75.0% of attempts");
  assert.match(
    await text("statistics"),
    new RegExp(`^ENDPOINT .*\n${id} +default +3 +66\\.6% .* Shop\n\\(callbacks\\) +default +1 +100\\.0% `),
  );
  assert.match(await text("statistics", "--by", "tenant"), /^TENANT .*\ndefault +4 +75\.0% .* 3 +1\n$/);
  assertEnds(await attempt("statistics", "--window", "1m"), 1, /1h/);
});

scenario("a date, and a time with no zone, are local", async (world) => {
  const { daemon } = await operate(world);
  const inZone = (TZ) => commandLineOf(world, daemon, { TZ });
  const berlin = inZone("Europe/Berlin");
  const addKey = (time) => ["key", "add", "read", "--expires-at", time];
  for (const [zone, typed, instant] of [
    ["Europe/Berlin", "2099-12-24", "2099-12-23T23:00:00Z"],
    ["Europe/Berlin", "2099-07-01 18:30", "2099-07-01T16:30:00Z"],
    ["Europe/Berlin", "2099-03-29T03:00:01", "2099-03-29T01:00:01Z"],
    ["Europe/Berlin", "2099-10-25 02:30+01:00", "2099-10-25T01:30:00Z"],
    ["JST-9", "2099-12-24", "2099-12-23T15:00:00Z"],
    // These clocks go from 23:59:59 to 01:00 on that day.
    ["CST5CDT,M3.2.0/0,M11.1.0/1", "2099-03-08", "2099-03-08T05:00:00Z"],
  ]) {
    assert.equal((await inZone(zone).json(...addKey(typed))).expires_at, instant, typed);
  }
  assertEnds(await berlin.attempt(...addKey("2099-03-29 02:30")), 1, /skip that time/);
  assertEnds(await berlin.attempt(...addKey("2099-10-25 02:30")), 1, /repeat that time/);
  assertEnds(await berlin.attempt("log", "--since", "2026-02-30"), 1, /--since: "2026-02-30" is not a time/);

  const sent = await berlin.json("send", "order.paid", "{}", "--occurred-at", "2026-07-01");
  const event = await daemon.get(`/v1/events/${sent.id}`);
  assert.equal(event.occurred_at, "2026-06-30T22:00:00Z");

  // The date of the event in UTC+12 has not yet begun in UTC-12.
  const date = new Date(Date.parse(event.created_at) + 12 * 3_600_000).toISOString().slice(0, 10);
  const { id } = await daemon.register({ url: (await startReceiver(world)).url });
  for (const [zone, count] of [
    ["EAST-12", 1],
    ["WEST12", 0],
  ]) {
    const { json } = inZone(zone);
    assert.equal((await json("events", "--since", date)).items.length, count);
    assert.equal((await json("events", "--until", date)).items.length, 1 - count);
    const replay = ["replay", id, "--since", date, "--until", "2099-01-01", "--which", "missing", "--dry-run"];
    assert.equal((await json(...replay)).count, count);
  }
});

scenario("send leaves a time with no zone to a daemon that has the setting time_zone", async (world) => {
  const { daemon } = await operate(world, { args: ["--time-zone", "Asia/Tokyo"] });
  const { json } = commandLineOf(world, daemon, { TZ: "Europe/Berlin" });
  const { id } = await json("send", "order.paid", "{}", "--occurred-at", "2026-07-01 12:00");
  assert.equal((await daemon.get(`/v1/events/${id}`)).occurred_at, "2026-07-01T03:00:00Z");
});
