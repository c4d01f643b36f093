// The delivery log, and what all lists share.
import assert from "node:assert/strict";
import { assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

/** The ids of a whole list, read two at a time, oldest first. */
async function walk(daemon, path, filters) {
  const ids = [];
  let cursor = "";
  do {
    const page = await daemon.get(`${path}?${new URLSearchParams({ ...filters, limit: 2, cursor })}`);
    assert.ok(page.items.length <= 2);
    ids.push(...page.items.map((item) => item.id));
    cursor = page.next_cursor;
  } while (cursor !== null);
  return ids.reverse();
}

scenario("each filter gives its events and deliveries, newest first, page by page", async (world) => {
  const receiver = await startReceiver(world, { answer: ({ target }) => (target === "/hook" ? 200 : 500) });
  const daemon = await startDaemon(world);
  await daemon.register({ url: receiver.url });
  const failing = await daemon.register({ url: `${receiver.url}/failing`, tenant: "acme", retry: [] });
  const odd = "' OR 1=1 -- %";
  const receipts = [];
  for (const [tenant, type, reference] of [
    ["default", "order.created", "ERP-1"],
    ["acme", "order.created", "ERP-2"],
    ["default", "order.shipped", "ERP-1"],
    ["acme", "order.shipped", odd],
    ["default", "order.created", "ERP-10"],
  ]) {
    receipts.push(await daemon.submit({ tenant, type, reference, data: {} }));
  }
  await daemon.drained();
  const third = await daemon.get(`/v1/events/${receipts[2].id}`);

  const assertDeliveries = async (filters, indexes) =>
    assert.deepEqual(
      await walk(daemon, "/v1/deliveries", filters),
      indexes.map((i) => receipts[i].deliveries[0]),
    );
  for (const [filters, indexes] of [
    [{}, [0, 1, 2, 3, 4]],
    [{ tenant: "acme" }, [1, 3]],
    [{ type: "order.created" }, [0, 1, 4]],
    [{ type: "order.created", tenant: "default" }, [0, 4]],
    [{ reference: "ERP-1" }, [0, 2]],
    [{ reference: odd }, [3]],
    [{ since: third.created_at }, [2, 3, 4]],
    [{ until: third.created_at }, [0, 1]],
    [{ tenant: "nobody" }, []],
  ]) {
    assert.deepEqual(
      await walk(daemon, "/v1/events", filters),
      indexes.map((i) => receipts[i].id),
    );
    await assertDeliveries(filters, indexes);
  }
  await assertDeliveries({ state: "succeeded" }, [0, 2, 4]);
  await assertDeliveries({ endpoint: failing.id, state: "failed" }, [1, 3]);
  await assertDeliveries({ event: third.id }, [2]);
});

scenario("a delivery has the contract's fields, and its event lists it", async (world) => {
  const receiver = await startReceiver(world, { answer: () => 503 });
  const daemon = await startDaemon(world);
  const endpoint = await daemon.register({ url: receiver.url });
  const receipt = await daemon.submit();
  const { attempts, ...delivery } = await daemon.attempted(receipt.deliveries[0]);
  const event = await daemon.get(`/v1/events/${receipt.id}`);

  assert.deepEqual(event.deliveries, [delivery]);
  assert.match(delivery.next_attempt_at, /^\d{4}-\d\d-\d\dT[\d:.]+Z$/);
  assert.deepEqual(delivery, {
    id: receipt.deliveries[0],
    event_id: receipt.id,
    endpoint_id: endpoint.id,
    callback_url: null,
    tenant: "default",
    type: "order.shipped",
    reference: "ERP-12345",
    state: "pending",
    attempt_count: 1,
    next_attempt_at: delivery.next_attempt_at,
    created_at: event.created_at,
    failure_reason: null,
    is_exception: false,
    waiting_for: "retry",
    waiting_reason: "Attempt 1 has failed, and the next one is not due yet.",
    waiting_until: delivery.next_attempt_at,
  });
  const [{ started_at, duration_ms, ...attempt }] = attempts;
  assert.ok(Date.parse(started_at) + duration_ms < Date.parse(delivery.next_attempt_at));
  assert.deepEqual(attempt, {
    number: 1,
    status: 503,
    error: null,
    detail: "The receiver answered 503.",
    response_body: "",
  });
});

scenario("endpoints and tenants page too", async (world) => {
  const daemon = await startDaemon(world);
  const ids = [];
  for (const [tenant, state] of [["c"], ["a", "paused"], ["c"], ["b"], ["c", "paused"]]) {
    ids.push((await daemon.register({ url: "https://shop.test/", tenant, state })).id);
  }
  assert.deepEqual(await walk(daemon, "/v1/endpoints"), ids);
  assert.deepEqual(await walk(daemon, "/v1/endpoints", { tenant: "c" }), [ids[0], ids[2], ids[4]]);
  assert.deepEqual(await walk(daemon, "/v1/endpoints", { state: "paused" }), [ids[1], ids[4]]);
  assert.deepEqual(await walk(daemon, "/v1/tenants"), ["default", "c", "a", "b"]);
});

scenario("a filter that cannot be understood is refused, not passed over", async (world) => {
  const daemon = await startDaemon(world);
  for (const query of ["state=faild", "since=yesterday", "limit=1001", "cursor=x", "endpoint=shop"]) {
    const answer = await daemon.call("GET", `/v1/deliveries?${query}`);
    assertProblem(answer, 422, "invalid_value", { field: query.split("=")[0] });
  }
  assertProblem(await daemon.call("GET", "/v1/events?tennant=acme"), 422, "unknown_field", { detail: /`tenant`/ });
  assertProblem(await daemon.call("GET", "/v1/deliveries/del_x"), 404, "not_found");
});
