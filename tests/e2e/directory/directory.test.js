// Endpoints and tenants. No event is sent to a name here unless its endpoint is paused.
import assert from "node:assert/strict";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const url = "https://shop.test/hook";
const idsIn = (list) => list.items.map((item) => item.id);

scenario("an endpoint shows its secret once, and keeps its fields over a restart", async (world) => {
  const first = await startDaemon(world);
  const fields = {
    url,
    tenant: "acme",
    name: "Shop <b>'1'</b>",
    description: "Orders\nonly",
    events: ["order.*"],
    profile: "standard-raw",
    retry: ["250ms", "6h"],
    timeout: "5s",
    max_concurrency: 2,
  };
  const { secret, tenant_created, notes, ...endpoint } = await first.register(fields);
  assert.deepEqual([tenant_created, notes.length], [true, 1]);
  assert.match(secret, /^whsec_[A-Za-z0-9+/]{32,}=*$/);
  assert.match(endpoint.id, /^ep_\w+$/);
  assert.deepEqual(endpoint, { ...endpoint, ...fields, state: "active", secret_source: "endpoint" });
  await first.stop();

  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  assert.deepEqual(await daemon.get(`/v1/endpoints/${endpoint.id}`), endpoint);
  assert.deepEqual(await daemon.get("/v1/endpoints"), { items: [endpoint], next_cursor: null });
  assert.deepEqual(idsIn(await daemon.get("/v1/tenants")), ["acme", "default"]);
});

scenario("a change touches only what it names, and null gives the default back", async (world) => {
  const daemon = await startDaemon(world);
  const { id } = await daemon.register({ url, name: "Shop", events: ["order.*"], retry: [] });
  const before = await daemon.get(`/v1/endpoints/${id}`);
  const after = await daemon.expect(200, "PATCH", `/v1/endpoints/${id}`, { timeout: "1s", events: null, retry: null });
  assert.deepEqual(after, { ...before, timeout: "1s", events: ["*"], retry: null, updated_at: after.updated_at });

  const moved = await daemon.call("PATCH", `/v1/endpoints/${id}`, { name: "Other", tenant: "acme" });
  assertProblem(moved, 422, "invalid_value", { field: "tenant" });
  assert.deepEqual(await daemon.get(`/v1/endpoints/${id}`), after);
});

scenario("a change applies to pending deliveries", async (world) => {
  const receiver = await startReceiver(world);
  const daemon = await startDaemon(world);
  const { id } = await daemon.register({ url, state: "paused" });
  const { deliveries } = await daemon.submit();
  await daemon.expect(200, "PATCH", `/v1/endpoints/${id}`, { url: receiver.url, state: "active" });
  assert.equal((await receiver.received(1))[0].id, deliveries[0]);
});

scenario("deleting an endpoint cancels its deliveries and keeps the log", async (world) => {
  const daemon = await startDaemon(world);
  const { id } = await daemon.register({ url, state: "paused" });
  await daemon.submit();
  await daemon.expect(204, "DELETE", `/v1/endpoints/${id}`);

  assertProblem(await daemon.call("GET", `/v1/endpoints/${id}`), 404, "not_found");
  const { items } = await daemon.get(`/v1/deliveries?endpoint=${id}`);
  assert.deepEqual(
    items.map((item) => [item.state, item.next_attempt_at]),
    [["cancelled", null]],
  );
  assert.deepEqual((await daemon.submit()).deliveries, []);
});

scenario("a bad field is refused at registration, by name", async (world) => {
  const daemon = await startDaemon(world);
  for (const [fields, code, detail] of [
    [{ url: null }, "missing_field", /https:/],
    [{ url: "shop.test/hook" }, "invalid_value", /https:/],
    [{ url: "https://shop.test:99999/" }, "invalid_value", /port/],
    [{ url: `${url}/${"x".repeat(2048)}` }, "invalid_value", /max_url_length/],
    [{ url: "http://shop.test/" }, "destination_refused", /--allow-http/],
    [{ profile: "standart" }, "invalid_value", /`standard`/],
    [{ secret: "not base64" }, "invalid_value", /whsec_/],
    [{ events: [] }, "invalid_value", /\["\*"\]/],
    [{ events: "" }, "invalid_value", /\["\*"\]/],
    [{ events: "order.paid,order.shipped" }, "invalid_value", /array/],
    [{ retry: 3 }, "invalid_value", /wait after each failure/],
    [{ timeout: "1d" }, "invalid_value", /10m/],
    [{ max_concurrency: 0 }, "invalid_value", /1000/],
    [{ name: "x\r\nEvil: 1" }, "invalid_value", /line/],
    [{ description: "x".repeat(501) }, "invalid_value", /500/],
    [{ event: "order.*" }, "unknown_field", /`events`/],
  ]) {
    const answer = await daemon.call("POST", "/v1/endpoints", { url, tenant: "acme", ...fields });
    assertProblem(answer, 422, code, { field: Object.keys(fields)[0], detail });
  }
  assert.deepEqual(idsIn(await daemon.get("/v1/endpoints")), []);
  assert.deepEqual(idsIn(await daemon.get("/v1/tenants")), ["default"]);
});

scenario("a tenant is made, changed and deleted, and takes its endpoints along", async (world) => {
  const daemon = await startDaemon(world);
  const path = `/v1/tenants/${encodeURIComponent("Müller & Co/1")}`;
  const { secret, ...tenant } = await daemon.expect(201, "PUT", path, { name: "Müller" });
  assert.match(secret, /^whsec_/);
  assert.equal(tenant.id, "Müller & Co/1");
  assert.deepEqual(await daemon.expect(200, "PUT", path, { name: "Müller AG" }), { ...tenant, name: "Müller AG" });
  assert.deepEqual(await daemon.get(path), { ...tenant, name: "Müller AG" });

  await daemon.register({ url, tenant: tenant.id, state: "paused", secret_source: "tenant" });
  assertProblem(await daemon.call("PUT", path, { secret: "cannot sign" }), 422, "invalid_value", {
    field: "secret",
    detail: /tenant's secret/,
  });
  const { deliveries } = await daemon.submit({ ...ORDER, tenant: tenant.id });
  await daemon.expect(204, "DELETE", path);
  assertProblem(await daemon.call("GET", path), 404, "not_found");
  assert.deepEqual(idsIn(await daemon.get("/v1/endpoints")), []);
  assert.equal((await daemon.get(`/v1/deliveries/${deliveries[0]}`)).state, "cancelled");

  assertProblem(await daemon.call("DELETE", "/v1/tenants/default"), 409, "conflict");
});
