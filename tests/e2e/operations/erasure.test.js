// Erasing the data of events: on request, and after the payload retention.
import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { REPLAY_ALL, assertRepeats, countEntries, endHolds, postWithKey } from "../support/repeats.js";
import { scenario, until } from "../support/scenario.js";
import { queryStore, storedText } from "../support/stores.js";

const REPLY = 'No order for "Ann Müller"\n'.repeat(150);
const refuse = ({ response }) => void response.writeHead(500).end(REPLY);

const erase = (daemon, body) => daemon.expect(200, "POST", "/v1/erasures", body);
const isErased = async (daemon, { id }) => "erased_at" in (await daemon.get(`/v1/events/${id}`));
const areErased = (daemon, receipts) => Promise.all(receipts.map((receipt) => isErased(daemon, receipt)));
const submitMany = (daemon, count) => daemon.expect(202, "POST", "/v1/events/batch", Array(count).fill(ORDER));

/** An event whose one delivery has failed with `REPLY`. */
async function startFailed(world, event = ORDER) {
  const daemon = await startDaemon(world);
  const receiver = await startReceiver(world, { answer: refuse });
  const endpoint = await daemon.register({ url: receiver.url, retry: [] });
  const receipt = await daemon.submit(event);
  const delivery = await daemon.attempted(receipt.deliveries[0]);
  return { daemon, receiver, endpoint, id: receipt.id, delivery };
}

scenario("an erased event keeps its log and its key, and is never sent again", async (world) => {
  const order = { ...ORDER, idempotency_key: "first" };
  const { daemon, receiver, endpoint, id, delivery } = await startFailed(world, order);
  const before = await daemon.get(`/v1/events/${id}`);
  assert.equal(delivery.attempts[0].response_body, REPLY);

  assertProblem(await daemon.call("DELETE", `/v1/events/${id}/data`, { dry_run: true }), 422, "unknown_field");
  await daemon.expect(204, "DELETE", `/v1/events/${id}/data`);
  const { erased_at } = await daemon.get(`/v1/events/${id}`);
  assert.ok(Date.parse(erased_at) >= Date.parse(before.created_at));
  await daemon.expect(204, "DELETE", `/v1/events/${id}/data`);

  const again = await daemon.expect(200, "POST", "/v1/events", order);
  assert.deepEqual([again.id, again.duplicate], [id, true]);
  const deliveries = [{ ...before.deliveries[0], erased_at }];
  assert.deepEqual(await daemon.get(`/v1/events/${id}`), { ...before, data: null, erased_at, deliveries });
  assert.deepEqual((await daemon.get("/v1/exceptions")).items, deliveries);
  const path = `/v1/deliveries/${delivery.id}`;
  assert.deepEqual((await daemon.get(path)).attempts, [{ ...delivery.attempts[0], response_body: "" }]);

  assertProblem(await daemon.call("POST", `${path}/retry`), 409, "conflict", { detail: /erased/ });
  assertProblem(await daemon.call("GET", `${path}/request`), 409, "conflict", { detail: /erased/ });
  for (const to of [endpoint, await daemon.register({ url: `${receiver.url}/new` })]) {
    for (const dry_run of [true, false]) {
      const replayed = await daemon.expect(200, "POST", `/v1/endpoints/${to.id}/replay`, { ...REPLAY_ALL, dry_run });
      assert.deepEqual([replayed.count, replayed.scanned], [0, 1]);
    }
  }
  assert.equal(receiver.requests.length, 1);
});

scenario("erased bytes leave the store, and those of the same commit stay", async (world) => {
  const daemon = await startDaemon(world);
  const answer = ({ body, response }) => void response.end(`reply-to-${JSON.parse(body).data}`);
  await daemon.register({ url: (await startReceiver(world, { answer })).url });
  const events = ["kestrel", "walrus"].map((data, n) => ({ type: "order.paid", reference: n, data }));
  await daemon.expect(202, "POST", "/v1/events/batch", events);
  await daemon.drained();
  assert.match(storedText(daemon.dataDir), /reply-to-kestrel/);

  assert.equal((await erase(daemon, { tenant: "default", reference: 0 })).count, 1);
  await until(() => !storedText(daemon.dataDir).includes("kestrel"));
  const [kept] = (await daemon.get("/v1/deliveries?reference=1")).items;
  assert.equal((await daemon.get(`/v1/events/${kept.event_id}`)).data, "walrus");
  assert.equal((await daemon.get(`/v1/deliveries/${kept.id}`)).attempts[0].response_body, "reply-to-walrus");
});

scenario("what waits in memory is not sent, and what is in flight loses its reply", async (world) => {
  const daemon = await startDaemon(world);
  const receiver = await startReceiver(world, { answer: () => (receiver.requests.length > 1 ? 200 : undefined) });
  await daemon.register({ url: receiver.url, max_concurrency: 1 });
  const sent = await daemon.submit();
  await submitMany(daemon, 3);
  await daemon.submit({ ...ORDER, reference: "stays" });
  const [hanging] = await receiver.received(1);

  assert.equal((await erase(daemon, { tenant: "default", reference: "ERP-12345" })).count, 4);
  hanging.response.end(REPLY);
  const { state, attempts } = await daemon.attempted(sent.deliveries[0]);
  assert.deepEqual([state, attempts[0].response_body], ["succeeded", ""]);
  await daemon.drained();
  assert.equal(receiver.requests.length, 2);
  assert.equal((await daemon.get("/v1/deliveries?state=cancelled")).items.length, 3);
});

scenario("the answer that is kept for a repeat does not keep an erased reply", async (world) => {
  const { daemon, id, delivery } = await startFailed(world);
  const dismiss = () => postWithKey(daemon, "k", `/v1/deliveries/${delivery.id}/dismiss`);
  const first = await dismiss();
  assert.equal(first.json.attempts[0].response_body, REPLY);
  assertRepeats(await dismiss(), first);
  // The stored answer is sealed, so only its size shows what it has.
  assert.ok(Number(await queryStore(world, daemon.dataDir, "SELECT length(response) FROM answers")) < REPLY.length);
  await daemon.expect(204, "DELETE", `/v1/events/${id}/data`);
  assert.deepEqual((await dismiss()).json, {
    ...first.json,
    attempts: [{ ...first.json.attempts[0], response_body: "" }],
  });
});

scenario("an erasure counts in a dry run, and goes in pages from the newest event", async (world) => {
  const daemon = await startDaemon(world);
  const oldest = await daemon.submit();
  await submitMany(daemon, 449);
  const all = { tenant: "default" };
  assert.deepEqual(await erase(daemon, { ...all, dry_run: true }), { count: 450, scanned: 450, next_cursor: null });

  const first = await erase(daemon, { ...all, limit: 250 });
  assert.equal(first.count, 250);
  const later = await daemon.submit();
  assert.equal(await isErased(daemon, oldest), false);
  assert.deepEqual(await erase(daemon, { ...all, cursor: first.next_cursor }), {
    count: 200,
    scanned: 200,
    next_cursor: null,
  });
  assert.deepEqual(await areErased(daemon, [oldest, later]), [true, false]);
  assert.deepEqual(await erase(daemon, all), { count: 1, scanned: 451, next_cursor: null });
});

scenario("an erasure that a crash has interrupted goes on when it is repeated", async (world) => {
  const first = await startDaemon(world);
  for (let batch = 0; batch < 5; ++batch) await submitMany(first, 1000);
  const request = ["k", "/v1/erasures", { tenant: "default" }];
  const lost = postWithKey(first, ...request).catch(() => {});
  await until(() => countEntries(first, "POST /v1/erasures"));
  await first.endWith("SIGKILL");
  await lost;

  await endHolds(world, first.dataDir);
  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  assert.equal((await postWithKey(daemon, ...request)).json.count, 5000);
  assert.equal(await countEntries(daemon, "POST /v1/erasures"), 1);
  assert.equal((await erase(daemon, { tenant: "default", dry_run: true })).count, 0);
});

scenario("a request that could mean more than was meant erases nothing", async (world) => {
  const daemon = await startDaemon(world);
  const own = await daemon.addTenant("acme");
  const receipt = await own.submit();
  const refused = async (caller, body, code, field, query = "") =>
    assertProblem(await caller.call("POST", `/v1/erasures${query}`, body), 422, code, { field });
  for (const caller of [daemon, own]) {
    for (const tenant of [undefined, null, " "]) await refused(caller, { tenant }, "missing_field", "tenant");
    for (const reference of ["", " \t", "\0", null, [], ["a"], false])
      await refused(caller, { tenant: "acme", reference }, "invalid_value", "reference");
    await refused(caller, { tenant: "acme", referense: "a" }, "unknown_field", "referense");
    await refused(caller, { tenant: "acme", dry_run: "maybe" }, "invalid_value", "dry_run");
    await refused(caller, { tenant: "acme" }, "unknown_field", "reference", "?reference=");
  }
  await refused(daemon, { tenant: "acne" }, "unknown_tenant", "tenant");
  assert.equal(await isErased(daemon, receipt), false);
});

scenario("only the operator can erase the events of a deleted tenant", async (world) => {
  const daemon = await startDaemon(world);
  const earlier = await daemon.addTenant("acme");
  const old = [await earlier.submit({ ...ORDER, reference: "a" }), await earlier.submit()];
  const others = await daemon.submit();
  await daemon.expect(204, "DELETE", "/v1/tenants/acme");
  assert.equal((await postWithKey(daemon, "k", "/v1/erasures", { tenant: "acme", reference: "a" })).json.count, 1);

  const later = await daemon.addTenant("acme");
  const own = await later.submit();
  assertProblem(await later.call("DELETE", `/v1/events/${old[1].id}/data`), 404, "not_found");
  assert.equal((await erase(later, { tenant: "acme", cursor: own.id })).scanned, 0);
  assert.deepEqual(await erase(later, { tenant: "acme" }), { count: 1, scanned: 1, next_cursor: null });
  assert.deepEqual(await areErased(daemon, [...old, own, others]), [true, false, true, false]);
  assert.equal((await erase(daemon, { tenant: "acme" })).count, 1);
});

scenario("the payload retention erases what is finished, and waits for the rest", async (world) => {
  const daemon = await startDaemon(world, { args: ["--payload-retention", "200ms"] });
  const { url } = await startReceiver(world, { answer: ({ target }) => (target.endsWith("failed") ? 500 : 200) });
  const receipts = [];
  for (const [type, state] of [["pending", "paused"], ["failed"], ["succeeded"]]) {
    await daemon.register({ url: `${url}/${type}`, events: [type], retry: [], state });
    receipts.push(await daemon.submit({ ...ORDER, type }));
  }
  const [pending, failed, succeeded] = receipts;
  await until(() => isErased(daemon, succeeded));
  assert.deepEqual(await areErased(daemon, [pending, failed]), [false, false]);

  await daemon.expect(200, "POST", `/v1/deliveries/${pending.deliveries[0]}/cancel`);
  await daemon.expect(200, "POST", `/v1/deliveries/${failed.deliveries[0]}/dismiss`);
  await until(async () => (await areErased(daemon, receipts)).every(Boolean));
});
