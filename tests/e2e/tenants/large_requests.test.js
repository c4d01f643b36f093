// Small requests that ask for a great deal of work.
import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";
import { connect } from "../support/wire.js";

const listOf = (length, make) => Array.from({ length }, (_, index) => make(index));
const TOO_MANY = { detail: /max.deliveries.per.request[^]*split|split[^]*max.deliveries.per.request/i };

scenario("a batch past max_deliveries_per_request gets 413, and a single event is always taken", async (world) => {
  const daemon = await startDaemon(world, { args: ["--max-deliveries-per-request", "10"] });
  const { url } = await startReceiver(world);
  const endpoints = listOf(11, (lane) => ({ url: `${url}/${lane}`, events: lane < 5 ? ["*"] : ["wide"] }));
  await daemon.expect(200, "PUT", "/v1/tenants/default/endpoints", { endpoints });

  assertProblem(await daemon.offer([ORDER, { ...ORDER, webhook_url: url }]), 413, "batch_too_large", TOO_MANY);
  assert.deepEqual((await daemon.get("/v1/events")).items, []);
  assert.equal((await daemon.offer([ORDER, ORDER])).status, 202);
  const wide = { type: "wide", data: {} };
  assert.equal((await daemon.submit(wide)).deliveries.length, 11);
  assert.equal((await daemon.offer([wide])).status, 202);
});

scenario("by default, a batch for many endpoints or of many subscriptions to one reference gets 413", async (world) => {
  const [daemon, { url }] = [await startDaemon(world), await startReceiver(world)];
  const subscribing = listOf(300, (number) => ({ ...ORDER, callback: { url: `${url}/${number}`, events: ["*"] } }));
  assertProblem(await daemon.offer(subscribing), 413, "batch_too_large", TOO_MANY);
  // None of the refused subscriptions was started.
  assert.deepEqual((await daemon.submit()).deliveries, []);

  const endpoints = listOf(21, (lane) => ({ url: `${url}/${lane}` }));
  await daemon.expect(200, "PUT", "/v1/tenants/default/endpoints", { endpoints });
  assertProblem(await daemon.offer(Array(1000).fill(ORDER)), 413, "batch_too_large", TOO_MANY);
});

scenario("a list of endpoints with 1,000 patterns each can be sent twice", async (world) => {
  const [daemon, { url }] = [await startDaemon(world), await startReceiver(world)];
  const endpoints = listOf(70, (lane) => ({
    url: `${url}/${lane}`,
    events: listOf(1000, (number) => `${number}x${lane}*`),
  }));

  // If each pattern were compared with each other one, the second answer would take longer than `ask` waits.
  const body = JSON.stringify({ endpoints });
  const head = ["PUT /v1/tenants/default/endpoints HTTP/1.1", "Host: test", `X-API-Key: ${daemon.token}`];
  for (let round = 0; round < 2; ++round) {
    const client = await connect(world, daemon.admin);
    assert.equal((await client.ask([...head, `Content-Length: ${body.length}`, "", body].join("\r\n"))).status, 200);
  }
  assert.equal((await daemon.submit({ type: "999x7", data: {} })).deliveries.length, 1);
});

scenario("a page of large endpoints ends early, and a list of warnings after 20", async (world) => {
  const [daemon, { url }] = [await startDaemon(world), await startReceiver(world)];
  const events = listOf(1000, (number) => `${"x".repeat(240)}.${number}`);
  const ids = [];
  while (ids.length < 22) ids.unshift((await daemon.register({ url, events })).id);
  const first = await daemon.get("/v1/endpoints?limit=1000");
  assert.ok(first.next_cursor, "The page has not ended early.");
  const second = await daemon.get(`/v1/endpoints?limit=1000&cursor=${first.next_cursor}`);
  assert.deepEqual(
    [...first.items, ...second.items].map(({ id }) => id),
    ids,
  );

  const unknown = { url, profile: "symagedocs", events: listOf(100, (number) => `job.unknown${number}`) };
  for (const { warnings } of [await daemon.register(unknown), await daemon.submit({ ...ORDER, callback: unknown })]) {
    assert.ok(warnings.length > 0 && warnings.length <= 20, `${warnings.length} warnings`);
  }
});
