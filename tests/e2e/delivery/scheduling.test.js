// The scheduler's fields and routes on the built binary. Its timing is tested on a fake clock.
import assert from "node:assert/strict";
import { ORDER, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const dataOf = (request) => JSON.parse(request.body).data;

scenario("a filter chooses the events, and an endpoint's limits outlast a restart", async (world) => {
  const first = await startDaemon(world);
  const receiver = await startReceiver(world, { answer: () => 302 });
  const fields = {
    filter: { "/ship_to/country": ["DE", "AT"], "/paid": true },
    success_statuses: ["2xx", "302"],
    rate_limit: "1000/s",
  };
  const { id } = await first.register({ url: receiver.url, ...fields });
  await first.stop();

  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  const shown = await daemon.get(`/v1/endpoints/${id}`);
  assert.deepEqual(shown, { ...shown, ...fields });
  const deliveriesOf = async (country, paid) =>
    (await daemon.submit({ type: "t", data: { ship_to: { country }, paid } })).deliveries;
  assert.deepEqual([await deliveriesOf("FR", true), await deliveriesOf("AT", false)], [[], []]);
  assert.equal((await daemon.attempted((await deliveriesOf("AT", true))[0])).state, "succeeded");

  const none = { filter: null, success_statuses: null, rate_limit: null };
  const cleared = await daemon.expect(200, "PATCH", `/v1/endpoints/${id}`, none);
  assert.deepEqual(cleared, { ...cleared, ...none });
  assert.equal((await deliveriesOf("FR", false)).length, 1);
});

scenario("each key's events arrive in order, through failures and a kill", async (world) => {
  let daemon = await startDaemon(world);
  const receiver = await startReceiver(world, { answer: () => (receiver.requests.length % 7 === 0 ? 500 : 200) });
  await daemon.register({ url: receiver.url, retry: Array(20).fill("1ms") });
  const events = Array.from({ length: 300 }, (_, n) => ({ type: "t", ordering_key: n % 3, data: n }));
  await daemon.expect(202, "POST", "/v1/events/batch", events);
  await receiver.received(50);
  await daemon.endWith("SIGKILL");
  daemon = await startDaemon(world, { dataDir: daemon.dataDir });
  await daemon.drained();

  for (const key of [0, 1, 2]) {
    const seen = receiver.requests.map(dataOf).filter((n) => n % 3 === key);
    assert.deepEqual(
      seen,
      [...seen].sort((a, b) => a - b),
    );
    assert.equal(new Set(seen).size, 100);
  }
});

scenario("pause holds, resume sends, and flush cuts a Retry-After short but not a deliver_at", async (world) => {
  const daemon = await startDaemon(world);
  const receiver = await startReceiver(world, {
    answer: ({ response }) =>
      receiver.requests.length > 1 ? 200 : void response.writeHead(503, { "Retry-After": "7200" }).end(),
  });
  const { id } = await daemon.register({ url: receiver.url });
  const post = (action) => daemon.expect(200, "POST", `/v1/endpoints/${id}/${action}`);
  assert.equal((await post("pause")).state, "paused");
  const deliver_at = "2999-01-01T00:00:00Z";
  const later = await daemon.submit({ ...ORDER, deliver_at });
  const [first] = (await daemon.submit()).deliveries;
  assert.equal((await post("resume")).state, "active");
  const { attempts, next_attempt_at } = await daemon.attempted(first);
  assert.equal(Math.round((Date.parse(next_attempt_at) - Date.parse(attempts[0].started_at)) / 60_000), 120);

  const [held] = (await daemon.submit()).deliveries;
  assert.equal((await daemon.get(`/v1/deliveries/${held}`)).attempt_count, 0);
  assert.deepEqual(await post("flush"), { count: 1 });
  await daemon.attempted(first, 2);
  await daemon.attempted(held);
  const event = await daemon.get(`/v1/events/${later.id}`);
  assert.deepEqual(
    [event.deliver_at, event.deliveries[0].next_attempt_at, receiver.requests.length],
    [deliver_at, deliver_at, 3],
  );
});

scenario("an outage suspends the lane, and its backlog drains when it ends", async (world) => {
  const daemon = await startDaemon(world);
  let status = 503;
  const receiver = await startReceiver(world, { answer: () => status });
  const { id } = await daemon.register({ url: receiver.url });
  await daemon.expect(202, "POST", "/v1/events/batch", Array(500).fill(ORDER));
  await daemon.logged("lane suspended");
  status = 200;
  await daemon.expect(200, "POST", `/v1/endpoints/${id}/resume`);
  await daemon.logged("lane reopened");
  await daemon.expect(200, "POST", `/v1/endpoints/${id}/flush`);
  await until(async () => (await daemon.get("/v1/deliveries?state=succeeded&limit=1000")).items.length >= 475);
  assert.ok(receiver.requests.length < 530, `${receiver.requests.length} requests`);
});

scenario("what waits beyond max_age expires, and disable_after disables", async (world) => {
  const daemon = await startDaemon(world, { args: ["--max-age", "200ms", "--disable-after", "1ms"] });
  const receiver = await startReceiver(world, { answer: () => 500 });
  const { id } = await daemon.register({ url: receiver.url, retry: [], rate_limit: "100/s" });
  await daemon.expect(202, "POST", "/v1/events/batch", Array(100).fill(ORDER));
  await daemon.drained();
  const [{ state, failure_reason, attempt_count }] = (await daemon.get("/v1/deliveries")).items;
  assert.deepEqual([state, failure_reason, attempt_count], ["failed", "expired", 0]);

  await daemon.expect(200, "PATCH", `/v1/endpoints/${id}`, {
    state: "active",
    retry: Array(50).fill("10ms"),
    rate_limit: null,
  });
  await daemon.submit();
  await until(async () => (await daemon.get(`/v1/endpoints/${id}`)).state === "disabled");
  assert.match((await daemon.get(`/v1/endpoints/${id}`)).disabled_reason, /disable_after/);
  assert.equal((await daemon.expect(200, "POST", `/v1/endpoints/${id}/resume`)).disabled_reason, null);
});

const numbered = (number, fields) => ({ type: "t", ordering_key: "order-1", data: number, ...fields });
const replay = (daemon, { id }, which) =>
  daemon.expect(200, "POST", `/v1/endpoints/${id}/replay`, { since: "2020-01-01T00:00:00Z", which });

scenario("every kind of replay sends a key's events in the order of their acceptance", async (world) => {
  const daemon = await startDaemon(world);
  let status = 200;
  const receiver = await startReceiver(world, { answer: () => status });
  const arrivalsAfter = async (act) => {
    await daemon.drained();
    receiver.requests.length = 0;
    await act();
    await daemon.drained();
    return receiver.requests.map(dataOf);
  };
  await daemon.submit(numbered(1));
  const endpoint = await daemon.register({ url: receiver.url, events: ["t"], retry: [] });
  const [second] = (await daemon.submit(numbered(2))).deliveries;
  assert.deepEqual(await arrivalsAfter(() => replay(daemon, endpoint, "all")), [1, 2]);

  // Event 3 fails, event 4 is missing, and event 5 is pending. They come back latest first.
  status = 500;
  await daemon.attempted((await daemon.submit(numbered(3))).deliveries[0]);
  status = 200;
  await daemon.submit(numbered(4, { type: "unwanted" }));
  const arrivals = await arrivalsAfter(async () => {
    await daemon.expect(200, "PATCH", `/v1/endpoints/${endpoint.id}`, { state: "paused", events: ["*"] });
    await daemon.submit(numbered(5));
    for (const which of ["missing", "failed"]) assert.equal((await replay(daemon, endpoint, which)).count, 1);
    await daemon.expect(200, "POST", `/v1/deliveries/${second}/retry`);
    await daemon.expect(200, "POST", `/v1/endpoints/${endpoint.id}/resume`);
  });
  assert.deepEqual(arrivals, [2, 3, 4, 5]);
});

scenario("a replayed event goes right after a later one of its key that is in flight", async (world) => {
  const daemon = await startDaemon(world);
  const receiver = await startReceiver(world, { answer: () => receiver.requests.length > 1 && 200 });
  await daemon.submit(numbered(1));
  const endpoint = await daemon.register({ url: receiver.url, timeout: "10m" });
  await daemon.expect(202, "POST", "/v1/events/batch", [numbered(2), numbered(3)]);
  const [inFlight] = await receiver.received(1);
  await replay(daemon, endpoint, "missing");

  // An event with no key is not held, so once it has arrived, event 1 has had its chance to overtake.
  await daemon.attempted((await daemon.submit({ type: "t", data: "no key" })).deliveries[0]);
  inFlight.response.writeHead(200).end();
  await daemon.drained();
  assert.deepEqual(receiver.requests.map(dataOf), [2, "no key", 1, 3]);
});

scenario("a cancelled delivery leaves its deliver_at to none of those behind it", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  await daemon.register({ url: receiver.url });
  const dates = ["2999-01-01T00:00:00Z", "2998-01-01T00:00:00Z", null];
  const ids = [];
  for (const deliver_at of dates) ids.push(...(await daemon.submit(numbered(0, { deliver_at }))).deliveries);

  await daemon.expect(200, "POST", `/v1/deliveries/${ids[0]}/cancel`);
  assert.equal((await daemon.get(`/v1/deliveries/${ids[1]}`)).next_attempt_at, dates[1]);
  await daemon.expect(200, "POST", `/v1/deliveries/${ids[1]}/cancel`);
  assert.equal((await daemon.attempted(ids[2])).state, "succeeded");
});
