// The statistics of endpoints and tenants, and the groups of exceptions.
import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { assertRepeats, countEntries, postWithKey } from "../support/repeats.js";
import { scenario } from "../support/scenario.js";

const tenant = "acme";
const countsOf = ({ attempts, failed_attempts, succeeded, failed }) => [attempts, failed_attempts, succeeded, failed];
const groupsOf = async (daemon, query = "") => (await daemon.get(`/v1/exception-groups${query}`)).items;
const pathOf = (group, action) => `/v1/exception-groups/${group.id}/${action}`;

/** A daemon, and an endpoint with one attempt whose receiver answers `reply.status`. */
async function startShop(world) {
  const reply = { status: 500 };
  const daemon = await startDaemon(world);
  const receiver = await startReceiver(world, { answer: () => reply.status });
  const endpoint = await daemon.register({ tenant, url: receiver.url, name: "Shop", events: ["order.*"], retry: [] });
  const submit = async (count, more) => {
    const events = Array(count).fill({ ...ORDER, tenant, ...more });
    await daemon.expect(202, "POST", "/v1/events/batch", events);
    await daemon.drained();
  };
  return { daemon, receiver, endpoint, reply, submit };
}

scenario("statistics count an endpoint, a tenant with its callbacks, and outlast a crash", async (world) => {
  const { daemon: killed, receiver, endpoint, reply, submit } = await startShop(world);
  await submit(1);
  reply.status = 200;
  await submit(3);
  await submit(2, { type: "job.done", webhook_url: receiver.url });
  await killed.endWith("SIGKILL");
  const daemon = await startDaemon(world, { dataDir: killed.dataDir });

  for (const [window, step, count] of [
    ["1h", "5m", 12],
    ["24h", "1h", 24],
    ["7d", "6h", 28],
  ]) {
    const chart = await daemon.get(`/v1/endpoints/${endpoint.id}/activity?window=${window}`);
    assert.deepEqual([chart.step, chart.items.length, countsOf(chart.totals)], [step, count, [4, 1, 3, 1]]);
    assert.equal(chart.totals.success_rate, 0.75);
    assert.ok(chart.totals.mean_ms > 0 && chart.totals.max_ms >= chart.totals.mean_ms);
    assert.deepEqual([chart.items[0].attempts, chart.items[0].mean_ms], [0, null]);
  }
  assert.deepEqual(countsOf((await daemon.get(`/v1/tenants/${tenant}/activity?window=30d`)).totals), [6, 1, 5, 1]);

  const list = async (query) =>
    (await daemon.get(`/v1/statistics?${query}`)).items.map((item) => [item.endpoint_id, item.attempts]);
  const { next_cursor } = await daemon.get("/v1/statistics?limit=1");
  assert.deepEqual(await list("limit=1"), [[endpoint.id, 4]]);
  assert.deepEqual(await list(`cursor=${next_cursor}`), [[null, 2]]);
  await daemon.expect(204, "DELETE", `/v1/endpoints/${endpoint.id}`);
  assert.deepEqual([await list("by=endpoint"), await list("by=tenant")], [[[null, 2]], [[undefined, 6]]]);
  for (const query of ["window=31d", "by=type", "cursor=x"]) {
    const field = query.split("=")[0];
    assertProblem(await daemon.call("GET", `/v1/statistics?${query}`), 422, "invalid_value", { field });
  }
});

scenario("a tenant under a deleted one's id has none of its statistics or groups", async (world) => {
  const { daemon, submit } = await startShop(world);
  await submit(2);
  const [group] = await groupsOf(daemon);
  await daemon.expect(204, "DELETE", `/v1/tenants/${tenant}`);
  await daemon.expect(201, "PUT", `/v1/tenants/${tenant}`, {});
  const key = await daemon.makeKey({ role: "admin", tenant });

  const { totals } = await daemon.get(`/v1/tenants/${tenant}/activity`);
  assert.deepEqual([totals.attempts, totals.success_rate], [0, null]);
  for (const path of ["statistics?by=tenant", "exception-groups", `exceptions?group=${group.id}`]) {
    assert.deepEqual((await daemon.expect(200, "GET", `/v1/${path}`, undefined, key)).items, [], path);
  }
  assert.equal((await daemon.withKey(key).get("/v1/queue")).exceptions, 0);
  assertProblem(await daemon.call("POST", pathOf(group, "dismiss"), undefined, key), 404, "not_found");

  assert.deepEqual(await daemon.expect(200, "POST", pathOf(group, "retry")), { count: 0, skipped: 2 });
  assert.deepEqual(await daemon.expect(200, "POST", pathOf(group, "dismiss")), { count: 2, skipped: 0 });
  assert.deepEqual(await groupsOf(daemon), []);
});

scenario("a tenant's count of exceptions includes those of an endpoint that it has deleted", async (world) => {
  const { daemon, submit } = await startShop(world);
  await submit(2);
  const [own, other] = [await daemon.makeKey({ role: "read", tenant }), await daemon.addTenant("other")];
  await daemon.expect(204, "DELETE", `/v1/endpoints/${(await groupsOf(daemon))[0].endpoint_id}`);
  assert.equal((await daemon.withKey(own).get("/v1/queue")).exceptions, 2);
  assert.equal((await other.get("/v1/queue")).exceptions, 0);
});

scenario("exceptions are grouped by cause, and a group is listed, retried and dismissed", async (world) => {
  const { daemon, receiver, endpoint, reply, submit } = await startShop(world);
  await submit(3);
  reply.status = 404;
  await submit(2);
  await daemon.register({ tenant, url: receiver.url, events: ["stock.*"], request: { body: { a: "${data/none}" } } });
  await submit(1, { type: "stock.counted" });

  const groups = await groupsOf(daemon);
  const sizes = groups.map(({ cause, count }) => `${count} ${cause}`);
  assert.deepEqual(sizes, ["3 status_500", "2 status_404", "1 template"]);
  const [broken, lost] = groups;
  assert.deepEqual(
    [broken.tenant, broken.endpoint_id, broken.name, broken.origin, broken.summary],
    [tenant, endpoint.id, "Shop", new URL(receiver.url).origin, "The receiver answered 500, an error on its own side."],
  );
  const { next_cursor } = await daemon.get("/v1/exception-groups?limit=1");
  assert.deepEqual(await groupsOf(daemon, `?endpoint=${endpoint.id}&cursor=${next_cursor}`), [lost]);

  const page = await daemon.get(`/v1/exceptions?group=${broken.id}&limit=2`);
  const rest = await daemon.get(`/v1/exceptions?group=${broken.id}&cursor=${page.next_cursor}`);
  assert.deepEqual([page.items.length, rest.items.length, rest.items[0].created_at], [2, 1, broken.oldest_at]);
  assertProblem(await daemon.call("GET", "/v1/exceptions?group=1"), 422, "invalid_value", { field: "group" });
  assert.equal((await daemon.call("POST", pathOf(broken, "retry"), { limit: 1 })).status, 422);

  reply.status = 200;
  await daemon.expect(204, "DELETE", `/v1/events/${rest.items[0].event_id}/data`);
  assert.deepEqual(await daemon.expect(200, "POST", pathOf(broken, "retry")), { count: 2, skipped: 1 });
  assert.deepEqual(await daemon.expect(200, "POST", pathOf(lost, "dismiss")), { count: 2, skipped: 0 });
  assert.deepEqual(await daemon.expect(200, "POST", pathOf(lost, "dismiss")), { count: 0, skipped: 0 });
  await daemon.drained();
  assert.equal(receiver.requests.length, 7);
  const left = (await groupsOf(daemon)).map(({ cause, count }) => `${count} ${cause}`);
  assert.deepEqual(left, ["1 status_500", "1 template"]);
});

scenario("a large group is retried once, in order, and goes on after it has stopped at a quota", async (world) => {
  const { daemon, receiver, endpoint, reply, submit } = await startShop(world);
  // A refusal does not suspend the lane, as a run of 500s would.
  reply.status = 400;
  await submit(10, { ordering_key: "k" });
  await submit(240);
  const ordered = receiver.requests.slice(0, 10).map(({ id }) => id);
  const [group] = await groupsOf(daemon);
  const retry = () => postWithKey(daemon, "once", pathOf(group, "retry"));

  await daemon.expect(200, "POST", `/v1/endpoints/${endpoint.id}/pause`);
  await daemon.expect(200, "PUT", `/v1/tenants/${tenant}`, { quota: { pending: 100 } });
  assertProblem(await retry(), 429, "quota_exceeded");
  assert.equal((await groupsOf(daemon))[0].count, 50);

  // The first 200 fail again, and so are back in the group when the request goes on.
  await daemon.expect(200, "POST", `/v1/endpoints/${endpoint.id}/resume`);
  await daemon.drained();
  const answer = await retry();
  assert.deepEqual(answer.json, { count: 250, skipped: 0 });
  assertRepeats(await retry(), answer);
  await daemon.drained();

  const again = receiver.requests.slice(250).map(({ id }) => id);
  assert.deepEqual([again.length, new Set(again).size], [250, 250]);
  assert.deepEqual(
    again.filter((id) => ordered.includes(id)),
    ordered,
  );
  assert.equal(await countEntries(daemon, "POST /v1/exception-groups/{id}/retry"), 1);
});
