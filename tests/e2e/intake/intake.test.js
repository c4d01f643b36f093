// Submissions and their answers.
import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { scenario } from "../support/scenario.js";

const storedEvents = async (daemon) => (await daemon.get("/v1/events")).items;

scenario("an event that matches nothing is stored, and is read back as it came", async (world) => {
  const daemon = await startDaemon(world);
  const data = '{ "order_id": 4711, "total": 19.90 }';
  const receipt = await daemon.submit(`{"type": "order.paid", "data": ${data}}`);
  assert.match(receipt.id, /^evt_\w+$/);
  assert.deepEqual(receipt, { id: receipt.id, deliveries: [], duplicate: false });

  const { json, text } = await daemon.call("GET", `/v1/events/${receipt.id}`, undefined, { at: daemon.intake });
  assert.ok(text.includes(`"data":${data}`), text);
  assert.deepEqual(json, {
    id: receipt.id,
    tenant: "default",
    type: "order.paid",
    reference: "4711",
    idempotency_key: null,
    ordering_key: null,
    deliver_at: null,
    occurred_at: json.created_at,
    created_at: json.created_at,
    deliveries: [],
    data: JSON.parse(data),
  });
});

scenario("a known key gives the first answer, also after a restart, and 409 with other data", async (world) => {
  const first = await startDaemon(world);
  await first.register({ url: "https://shop.test/", state: "paused" });
  const keyed = { ...ORDER, idempotency_key: "ERP-12345/shipped" };
  const receipt = await first.submit(keyed);
  await first.stop();

  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  const headers = { ...daemon.authorization, "Idempotency-Key": keyed.idempotency_key };
  assert.deepEqual(await daemon.expect(200, "POST", "/v1/events", ORDER, { headers }), { ...receipt, duplicate: true });
  for (const change of [{ data: 1 }, { type: "order.paid" }]) {
    const answer = await daemon.call("POST", "/v1/events", { ...keyed, ...change });
    assertProblem(answer, 409, "idempotency_conflict", { field: "idempotency_key" });
  }
  await daemon.expect(201, "PUT", "/v1/tenants/acme", {});
  assert.notEqual((await daemon.submit({ ...keyed, tenant: "acme" })).id, receipt.id);
});

scenario("one key sent many times at once makes one event", async (world) => {
  const daemon = await startDaemon(world);
  const post = () => daemon.call("POST", "/v1/events", { ...ORDER, idempotency_key: "k" });
  const answers = await Promise.all(Array.from({ length: 30 }, post));
  assert.deepEqual(answers.map((answer) => answer.status).sort(), [...Array(29).fill(200), 202]);
  assert.equal(new Set(answers.map((answer) => answer.json.id)).size, 1);
});

scenario("a batch is an array or JSON Lines, and is stored whole or not at all", async (world) => {
  const daemon = await startDaemon(world);
  const keyed = { ...ORDER, idempotency_key: "k" };
  const { events } = await daemon.expect(202, "POST", "/v1/events/batch", [keyed, ORDER]);
  const lines = `${JSON.stringify(ORDER)}\r\n\r\n${JSON.stringify(keyed)}`;
  const again = await daemon.expect(202, "POST", "/v1/events/batch", lines);
  assert.deepEqual(again.events[1], { ...events[0], duplicate: true });

  for (const [bad, status, code] of [
    [{ data: 1 }, 422, "missing_field"],
    [{ ...ORDER, tenant: "nobody" }, 422, "unknown_tenant"],
    [{ ...keyed, data: 1 }, 409, "idempotency_conflict"],
  ]) {
    const answer = await daemon.call("POST", "/v1/events/batch", [ORDER, bad]);
    assertProblem(answer, status, code, { index: 1, detail: /index 1/ });
  }
  assert.equal((await storedEvents(daemon)).length, 3);
});

scenario("other encodings give the same event", async (world) => {
  const daemon = await startDaemon(world);
  const text = '{"type": "customer.created", "data": "Müller"}';
  for (const [body, type] of [
    [Buffer.from(`\ufeff${text}`), "text/plain"],
    [Buffer.from(text, "utf16le"), "application/json"],
    [Buffer.from(text, "latin1"), 'application/json; charset="windows-1252"'],
  ]) {
    const headers = { ...daemon.authorization, "Content-Type": type };
    const { id } = await daemon.expect(202, "POST", "/v1/events", body, { headers });
    assert.equal((await daemon.get(`/v1/events/${id}`)).data, "Müller");
  }
});

scenario("bad input gets a problem that says what to change, and nothing is stored", async (world) => {
  const daemon = await startDaemon(world);
  const deep = `{"type": "t", "data": ${"[".repeat(1e5)}${"]".repeat(1e5)}}`;
  for (const [route, body, ...problem] of [
    ["", '{"type": "t",\n "data": [1,]}', 400, "invalid_json", { detail: /line 2.*trailing comma/ }],
    ["", "", 400, "invalid_json", { detail: /empty/ }],
    ["", Buffer.from('{"type": "t", "data": "ü"}', "latin1"), 400, "invalid_encoding", { detail: /charset/ }],
    ["", deep, 400, "json_too_deep", { detail: /max_json_depth/ }],
    ["", { data: 1 }, 422, "missing_field", { field: "type" }],
    ["", { type: "t" }, 422, "missing_field", { field: "data" }],
    ["", { ...ORDER, refrence: "x" }, 422, "unknown_field", { detail: /`reference`/ }],
    ["", { ...ORDER, type: "t\r\nEvil: 1" }, 422, "invalid_value", { field: "type" }],
    ["", { ...ORDER, occurred_at: "2026-05-11T10:23:45" }, 422, "invalid_value", { detail: /zone/ }],
    ["", { ...ORDER, tenant: "nobody" }, 422, "unknown_tenant", { field: "tenant" }],
    ["", [ORDER], 422, "invalid_value", { detail: /\/v1\/events\/batch/ }],
    ["?tenant=acme", ORDER, 422, "unknown_field", { detail: /\/v1\/events\/raw/ }],
    ["/raw", "1", 422, "missing_field", { field: "type" }],
    ["/raw?type=t", '{"a":1},{"a":2}', 400, "invalid_json"],
    ["/batch", Array(1001).fill(ORDER), 413, "batch_too_large", { detail: /1000/ }],
  ]) {
    assertProblem(await daemon.call("POST", `/v1/events${route}`, body), ...problem);
  }
  assert.deepEqual(await storedEvents(daemon), []);
  await daemon.submit();
});

scenario("a body may have 8 MiB, and no byte more", async (world) => {
  const daemon = await startDaemon(world);
  const largest = `"${"x".repeat(8 * 2 ** 20 - 2)}"`;
  await daemon.expect(202, "POST", "/v1/events/raw?type=t", largest);
  const answer = await daemon.call("POST", "/v1/events/raw?type=t", `${largest} `);
  assertProblem(answer, 413, "body_too_large", { detail: /8 MiB.*max_body_bytes/ });
});
