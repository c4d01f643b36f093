// Finding things in the delivery log: by a part of a reference, by a type pattern, and what went nowhere.
import assert from "node:assert/strict";
import { assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

/** One field of each item of a whole list, read one item at a time. */
async function collect(client, path, query, field = "reference") {
  const values = [];
  for (let cursor = ""; cursor !== null;) {
    const page = await client.get(`${path}?${new URLSearchParams({ ...query, limit: 1, cursor })}`);
    values.push(...page.items.map((item) => item[field]));
    cursor = page.next_cursor;
  }
  return values;
}

scenario("an order is found from a part of its number, and only by those who may see it", async (world) => {
  const receiver = await startReceiver(world, { answer: () => 500 });
  const daemon = await startDaemon(world);
  for (const tenant of ["default", "acme"]) await daemon.register({ url: receiver.url, tenant, retry: [] });
  const submit = (reference, more) => daemon.submit({ type: "order.shipped", reference, data: {}, ...more });
  const oldest = await submit("ERP-123", { idempotency_key: "first" });
  await submit("ERP-12345", { type: "invoice.sent" });
  await submit("MÜLLER 50%_\\");
  await submit("ERP-1239", { tenant: "acme" });
  await daemon.drained();
  const acme = daemon.withKey(await daemon.makeKey({ role: "read", tenant: "acme" }));

  for (const path of ["/v1/events", "/v1/deliveries", "/v1/exceptions"]) {
    // The notice of a failure has the reference of its order.
    const find = (search, client = daemon) => collect(client, path, { search, type: "*.s*" });
    assert.deepEqual(await find("erp-123"), ["ERP-123", "ERP-1239", "ERP-12345"]);
    assert.deepEqual(await find("2345"), ["ERP-12345"]);
    for (const search of ["müller", "%", "_\\"]) assert.deepEqual(await find(search), ["MÜLLER 50%_\\"]);
    for (const search of ["first", oldest.id]) {
      assert.deepEqual(await find(search), ["ERP-123"]);
      assert.deepEqual(await find(search, acme), []);
    }
    assert.deepEqual(await find("erp-123", acme), ["ERP-1239"]);
    assert.deepEqual(await collect(daemon, path, { type: "inv*" }), ["ERP-12345"]);
    assert.deepEqual(await collect(acme, path, { type: "inv*" }), []);
    assert.deepEqual(await collect(daemon, path, { reference: "erp-123" }), []);
  }
  const [delivery] = oldest.deliveries;
  assert.deepEqual(await collect(daemon, "/v1/deliveries", { search: delivery }, "id"), [delivery]);
  assert.deepEqual(await collect(daemon, "/v1/events", { search: delivery, type: "*.s*" }, "id"), [oldest.id]);
  assert.deepEqual(await collect(acme, "/v1/events", { search: delivery }), []);
  assert.deepEqual(await collect(daemon, "/v1/deliveries", { search: "erp", state: "succeeded" }), []);

  for (const query of [`search=${"x".repeat(256)}`, "unmatched=perhaps", `cursor=whole_${oldest.id}`]) {
    const answer = await daemon.call("GET", `/v1/events?${query}`);
    assertProblem(answer, 422, "invalid_value", { field: query.split("=")[0] });
  }
});

scenario("a mistyped type shows as unmatched and as unlisted", async (world) => {
  const receiver = await startReceiver(world, { answer: () => 500 });
  const daemon = await startDaemon(world);
  await daemon.register({ url: receiver.url, events: ["order.shipped", "order.paid"], retry: [] });
  await daemon.expect(201, "PUT", "/v1/event-types/order.shipped", {});
  for (const type of ["order.shiped", "order.shipped", "order.paid", "order.shiped"]) {
    await daemon.submit({ type, data: {} });
  }
  await daemon.drained();

  assert.deepEqual(await collect(daemon, "/v1/events", { type: "order.*" }, "delivery_count"), [0, 1, 1, 0]);
  const unmatched = await collect(daemon, "/v1/events", { type: "order.*", unmatched: true }, "type");
  assert.deepEqual(unmatched, ["order.shiped", "order.shiped"]);
  assert.deepEqual(await collect(daemon, "/v1/unlisted-types", {}, "name"), ["order.paid", "order.shiped"]);

  await daemon.expect(201, "PUT", "/v1/event-types/order.paid", {});
  const [newest] = (await daemon.get("/v1/events?type=order.shiped")).items;
  assert.deepEqual(await daemon.get("/v1/unlisted-types"), {
    items: [{ name: "order.shiped", last_submitted_at: newest.created_at }],
    next_cursor: null,
  });
});

scenario("a search of a long log stops, says how far it came, and goes on", async (world) => {
  const daemon = await startDaemon(world);
  await daemon.submit({ type: "t", reference: "ERP-12345", data: {} });
  const batch = Array(1000).fill({ type: "t", reference: "newer", data: 0 });

  // How far one request gets depends on the machine, but it is never beyond 100,000 events.
  let page;
  for (let batches = 0; batches <= 100 && !page?.searched_until; batches += 4) {
    for (let count = 0; count < 4; count++) await daemon.expect(202, "POST", "/v1/events/batch", batch);
    page = await daemon.get("/v1/events?search=absent");
  }
  assert.deepEqual(page.items, []);
  assert.equal(page.searched_until, (await daemon.get(`/v1/events/${page.next_cursor}`)).created_at);
  assert.deepEqual(await collect(daemon, "/v1/events", { search: "12345" }), ["ERP-12345"]);
  assert.equal((await daemon.get("/v1/events?search=erp-12345")).items.length, 1);
});
