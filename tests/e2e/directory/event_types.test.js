// The catalogue of event types.
import assert from "node:assert/strict";
import { assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const pathOf = (name) => `/v1/event-types/${encodeURIComponent(name)}`;
const EXAMPLE = '{"total": 19.90, "id": 12345678901234567890}';

scenario("the catalogue keeps its entries byte for byte, over a restart", async (world) => {
  const first = await startDaemon(world);
  const path = pathOf("order.shipped");
  const body = `{"description": "It has left.\\nÜber", "schema": {"type": "object"}, "example": ${EXAMPLE}}`;
  const made = await first.expect(201, "PUT", path, body);
  await first.expect(201, "PUT", pathOf("gone"), {});
  await first.expect(204, "DELETE", pathOf("gone"));
  await first.stop();

  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  const shown = await daemon.call("GET", path);
  assert.deepEqual(shown.json, made);
  assert.ok(shown.text.includes(EXAMPLE));
  assert.equal(made.description, "It has left.\nÜber");
  assertProblem(await daemon.call("GET", pathOf("gone")), 404, "not_found");

  const sentBack = await daemon.expect(200, "PUT", path, { ...made, archived: true });
  assert.deepEqual(sentBack, { ...made, archived: true, updated_at: sentBack.updated_at });
  const replaced = await daemon.expect(200, "PUT", path, { description: "New" });
  assert.deepEqual([replaced.schema, replaced.example, replaced.archived], [null, null, false]);
  const blank = await daemon.expect(200, "PUT", pathOf(replaced.name), { schema: "", example: "" });
  assert.deepEqual([blank.schema, blank.example], [null, null]);
});

scenario("the list goes by name, in pages, and leaves out archived types unless asked", async (world) => {
  const daemon = await startDaemon(world);
  for (const name of ["c", "orders/create", "a+b ü", "b"])
    await daemon.expect(201, "PUT", pathOf(name), { archived: name === "b" });
  const names = async (query) => {
    const page = await daemon.get(`/v1/event-types?${new URLSearchParams({ limit: 1, ...query })}`);
    return [page.items[0].name, ...(page.next_cursor ? await names({ ...query, cursor: page.next_cursor }) : [])];
  };
  assert.deepEqual(await names({}), ["a+b ü", "c", "orders/create"]);
  assert.deepEqual(await names({ archived: true }), ["a+b ü", "b", "c", "orders/create"]);
});

scenario("a bad entry is refused with its field", async (world) => {
  const daemon = await startDaemon(world);
  for (const [name, body, field] of [
    ["order.*", {}, "name"],
    ["a", { name: "b" }, "name"],
    ["a", { schema: '{"type": "object"}' }, "schema"],
    ["a", { example: "x".repeat(70_000) }, "example"],
    ["a", { description: "x".repeat(4001) }, "description"],
    ["a", { archived: "perhaps" }, "archived"],
  ])
    assertProblem(await daemon.call("PUT", pathOf(name), body), 422, "invalid_value", { field });
  assert.deepEqual((await daemon.get("/v1/event-types?archived=true")).items, []);
});

scenario("a test with a type and no data sends the example, and no submission is refused", async (world) => {
  const daemon = await startDaemon(world);
  const receiver = await startReceiver(world);
  const { id } = await daemon.register({ url: receiver.url, profile: "standard-raw" });
  await daemon.expect(201, "PUT", pathOf("paid"), `{"example": ${EXAMPLE}, "schema": {"required": ["total"]}}`);
  await daemon.expect(201, "PUT", pathOf("old"), { archived: true });
  const sent = async (body) => {
    await daemon.expect(200, "POST", `/v1/endpoints/${id}/test`, body);
    return receiver.requests.at(-1).body;
  };
  assert.equal(await sent({ type: "paid" }), EXAMPLE);
  assert.equal(await sent({ type: "paid", data: [1] }), "[1]");
  assert.match(await sent({ type: "old" }), /"test":true/);
  assert.equal((await daemon.expect(200, "POST", `/v1/endpoints/${id}/preview`, { type: "paid" })).body, EXAMPLE);

  for (const type of ["paid", "old", "unheard.of"])
    assert.equal((await daemon.submit({ type, data: {} })).deliveries.length, 1);
});
