// Lists of attempts, paging backwards, resending one event, and erasing one reply.
import assert from "node:assert/strict";
import { operate, tried } from "../support/command_line.js";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const idsOf = ({ items }) => items.map(({ id }) => id);
const attemptId = (delivery, number) => `${delivery.replace("del_", "att_")}_${number}`;

scenario("attempts are listed and filtered, and every list pages both ways", async (world) => {
  const { daemon, json, text } = await operate(world);
  const statuses = [200, 500, 404, 200];
  const { url } = await startReceiver(world, { answer: () => statuses.shift() });
  await daemon.register({ url, retry: [] });
  const deliveries = [await tried(daemon), await tried(daemon), await tried(daemon, { channels: ["eu"] })];
  await daemon.expect(200, "POST", `/v1/deliveries/${deliveries[1]}/retry`);
  await daemon.attempted(deliveries[1], 2);
  const all = [
    [0, 1],
    [1, 1],
    [1, 2],
    [2, 1],
  ].map(([at, number]) => attemptId(deliveries[at], number));

  const listed = async (query) => idsOf(await daemon.get(`/v1/attempts?${query}`));
  assert.deepEqual(await listed(""), all.toReversed());
  assert.deepEqual(await listed("outcome=failed"), [all[3], all[1]]);
  assert.deepEqual(await listed("status=4xx"), [all[3]]);
  assert.deepEqual(await listed("until=2020-01-01T00:00:00Z"), []);
  const retried = await daemon.get(`/v1/attempts/${all[2]}`);
  assert.deepEqual(retried, { ...retried, delivery_id: deliveries[1], outcome: "succeeded", is_manual: true });
  assert.ok(!("is_manual" in (await daemon.get(`/v1/attempts/${all[1]}`))));

  for (const list of ["events", "deliveries", "attempts"]) {
    const page = async (query) => idsOf(await daemon.get(`/v1/${list}?${query}`));
    const oldestFirst = (await page("")).toReversed();
    assert.deepEqual(await page("order=oldest"), oldestFirst);
    assert.deepEqual(await page(`order=oldest&cursor=${oldestFirst[1]}`), oldestFirst.slice(2));
    assert.deepEqual(await page(`cursor=${oldestFirst[1]}`), oldestFirst.slice(0, 1));
    assert.deepEqual(await page("channel=eu"), oldestFirst.slice(-1));
  }
  for (const field of ["order", "status", "outcome", "cursor"])
    assertProblem(await daemon.call("GET", `/v1/attempts?${field}=500`), 422, "invalid_value", { field });
  assertProblem(await daemon.call("GET", `/v1/attempts/${attemptId(deliveries[0], 2)}`), 404, "not_found");

  assert.deepEqual(idsOf(await json("attempts", "--oldest-first", "--outcome", "succeeded")), [all[0], all[2]]);
  assert.deepEqual(idsOf(await json("log", "--oldest-first")), deliveries);
  assert.deepEqual(idsOf(await json("log", "--channel", "eu")), [deliveries[2]]);
  assert.match(await text("attempts", "--status", "5xx"), new RegExp(`${all[1]} .* failed +500`));
  assert.deepEqual(await json("show", all[2]), retried);
});

scenario("a resend is one attempt with no ladder, also to an endpoint that never had the event", async (world) => {
  const { daemon, json } = await operate(world);
  const receiver = await startReceiver(world, { answer: () => 500 });
  const usual = await daemon.register({ url: receiver.url, retry: ["1h", "1h"] });
  const other = await daemon.register({ url: `${receiver.url}/other`, retry: ["1h"], events: ["nothing"] });
  const { id: event_id, deliveries } = await daemon.submit();
  await daemon.attempted(deliveries[0]);
  const resend = (to, options) => daemon.call("POST", `/v1/endpoints/${to.id}/resend`, { event_id }, options);

  assert.equal((await resend(usual)).json.id, deliveries[0]);
  const kept = await daemon.attempted(deliveries[0], 2);
  assert.deepEqual([kept.state, ...kept.attempts.map(({ is_manual }) => is_manual)], ["pending", undefined, true]);

  const { id } = await json("resend", other.id, "--event", event_id);
  assert.equal((await daemon.attempted(id)).state, "failed");
  assert.equal(receiver.requests.at(-1).target, "/hook/other");
  const keyed = { headers: { ...daemon.authorization, "Idempotency-Key": "again" } };
  assert.equal((await resend(other, keyed)).json.id, id);
  assert.equal((await daemon.attempted(id, 2)).state, "failed");
  assert.equal((await resend(other, keyed)).headers.get("idempotent-replayed"), "true");
  assert.equal((await daemon.get(`/v1/deliveries/${id}`)).state, "failed");

  assertProblem(await resend(await daemon.register({ url: receiver.url, tenant: "acme" })), 404, "not_found");
  const path = `/v1/endpoints/${other.id}/resend`;
  const paused = await daemon.register({ url: receiver.url, state: "paused" });
  const alone = { event_id: (await daemon.submit({ ...ORDER, endpoint: paused.id })).id };
  assertProblem(await daemon.call("POST", path, alone), 409, "conflict", { detail: /alone/ });
  assertProblem(await daemon.call("POST", path, {}), 422, "missing_field", { field: "event_id" });
  await daemon.expect(200, "PUT", "/v1/tenants/default", { quota: { pending: 1 } });
  assertProblem(await resend(other), 429, "quota_exceeded");
  await daemon.expect(204, "DELETE", `/v1/events/${event_id}/data`);
  assertProblem(await resend(other), 409, "conflict", { detail: /erased/ });
  assert.equal(receiver.requests.length, 4);
});

scenario("resends of a delivery that still waits use up none of its retries", async (world) => {
  const daemon = await startDaemon(world);
  const { url } = await startReceiver(world, { answer: () => 500 });
  const endpoint = await daemon.register({ url, retry: ["1h", "24h"] });
  const { id: event_id, deliveries } = await daemon.submit();
  await daemon.attempted(deliveries[0]);
  for (const count of [2, 3, 4]) {
    await daemon.expect(200, "POST", `/v1/endpoints/${endpoint.id}/resend`, { event_id });
    const { state, next_attempt_at } = await daemon.attempted(deliveries[0], count);
    assert.deepEqual([state, Math.round((Date.parse(next_attempt_at) - Date.now()) / 3_600_000)], ["pending", 1]);
  }
});

scenario("one reply is erased, also from a stored answer, and all else stays", async (world) => {
  const { daemon, text } = await operate(world);
  let count = 0;
  const answer = ({ response }) => void response.writeHead(200).end(`Reply ${++count}`);
  const endpoint = await daemon.register({ url: (await startReceiver(world, { answer })).url });
  const id = await tried(daemon);
  const { event_id } = await daemon.get(`/v1/deliveries/${id}`);
  const keyed = { headers: { ...daemon.authorization, "Idempotency-Key": "again" } };
  const resend = () => daemon.expect(200, "POST", `/v1/endpoints/${endpoint.id}/resend`, { event_id }, keyed);
  assert.equal((await resend()).attempts[0].response_body, "Reply 1");
  const before = await daemon.attempted(id, 2);

  const path = `/v1/attempts/${attemptId(id, 1)}/response`;
  assertProblem(await daemon.call("DELETE", path, { dry_run: true }), 422, "unknown_field");
  assert.match(await text("erase", attemptId(id, 1)), /^Erased the reply/);
  await daemon.expect(204, "DELETE", path);
  const attempts = [{ ...before.attempts[0], response_body: "" }, before.attempts[1]];
  assert.deepEqual(await daemon.get(`/v1/deliveries/${id}`), { ...before, attempts });
  assert.equal((await resend()).attempts[0].response_body, "");
  assert.deepEqual((await daemon.get(`/v1/events/${event_id}`)).data, ORDER.data);
});
