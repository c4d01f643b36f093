// Values from fixed-width fields mean what they would without their padding.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { arrivals, insert, startProducer } from "../support/outbox.js";
import { BINARY, output } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";
import { TESTED_STORE, queryStore } from "../support/stores.js";

const BLANK = " ".repeat(20);
const pad = (text) => text.padEnd(60);
const padded = (fields) => Object.fromEntries(Object.entries(fields).map(([name, text]) => [name, pad(text)]));
const query = (fields) => new URLSearchParams(padded(fields));
const STRUCTURED = { "Content-Type": "application/cloudevents+json" };

scenario("a padded event is the same event on every way in, and blank fields are absent", async (world) => {
  const [daemon, receiver] = await Promise.all([startDaemon(world), startReceiver(world)]);
  const { secret } = await daemon.register({ url: receiver.url, tenant: "acme", events: ["order.shipped"] });
  const time = "2026-05-11T10:23:45Z";
  const labels = { type: "order.shipped", tenant: "acme", ordering_key: "o" };
  const fields = (key) => ({ ...labels, idempotency_key: key, reference: "ERP-1", occurred_at: time });
  const blanks = { deliver_at: BLANK, webhook_url: BLANK };
  const data = { name: pad("Müller") };
  const post = (path, body, headers) =>
    daemon.expect(202, "POST", path, body, { headers: { ...daemon.authorization, ...headers } });
  const attributes = { ...labels, specversion: "1.0", source: "/erp", id: "1", subject: "ERP-1", time };
  const flags = Object.entries(padded(fields("cli"))).flatMap(([name, text]) => [`--${name.replace("_", "-")}`, text]);
  const send = [BINARY, "send", ...flags, "--data", JSON.stringify(data), "--json"];

  for (const [key, { id, deliveries }] of [
    ["one", await post("/v1/events", { ...padded(fields("one")), ...blanks, callback: BLANK, data })],
    ["both", await post("/v1/events", { ...padded(fields("both")), data }, { "Idempotency-Key": "both" })],
    ["nul", await post("/v1/events", { ...fields(" \tnul\0\0"), reference: BLANK, data: { order_ref: "ERP-1\0" } })],
    ["batch", (await post("/v1/events/batch", [{ ...padded(fields("batch")), data }])).events[0]],
    ["raw", await post(`/v1/events/raw?${query({ ...fields("raw"), ...blanks })}`, data)],
    ["/erp 1", await post("/v1/events", { ...padded(attributes), data }, STRUCTURED)],
    ["cli", JSON.parse(await output(world, [...send, "--url", daemon.admin, "--data-dir", daemon.dataDir]))],
  ]) {
    const event = await daemon.get(`/v1/events/${encodeURIComponent(pad(id))}`);
    assert.deepEqual(event, { ...event, ...fields(key), deliver_at: null, ...(key === "nul" ? {} : { data }) });
    assert.equal(deliveries.length, 1);
  }
  const [{ body, headers }] = await receiver.received(7);
  assert.deepEqual(new Webhook(secret).verify(body, headers).data, data);

  const filters = { tenant: "acme", type: "order.shipped", reference: "ERP-1", since: time, until: "", limit: "9" };
  await daemon.drained();
  assert.equal((await daemon.get(`/v1/deliveries?${query({ ...filters, state: "succeeded" })}`)).items.length, 7);

  const blank = { type: "t", idempotency_key: BLANK, tenant: BLANK, data: 1 };
  assert.notEqual((await daemon.submit(blank)).id, (await daemon.submit(blank)).id);
  assertProblem(await daemon.offer({ type: BLANK, data: 1 }), 422, "missing_field", { field: "type" });
  assertProblem(await daemon.offer({ type: "a,b", data: 1 }), 422, "invalid_value", { detail: /an event of each\.$/ });
});

scenario("tenants, keys, endpoints and callbacks lose their padding, and secrets keep it", async (world) => {
  const [daemon, receiver] = await Promise.all([startDaemon(world), startReceiver(world)]);
  assert.equal((await daemon.expect(201, "PUT", "/v1/tenants/acme%20%20", {})).id, "acme");
  assertProblem(await daemon.call("PUT", "/v1/tenants/%20%20", {}), 422, "invalid_value");
  const shop = daemon.withKey(await daemon.makeKey(padded({ role: "admin", tenant: "acme", expires_at: "" })));

  const plain = { tenant: "acme", name: "shop", url: receiver.url, profile: "github", state: "active", timeout: "5s" };
  const lists = { events: ["order.*"], retry: ["1m"], success_statuses: ["2xx"] };
  const endpoint = await shop.register({
    ...padded({ ...plain, username: "shop", password: "p", secret: "s", rate_limit: "", filter: "", headers: "" }),
    ...Object.fromEntries(Object.entries(lists).map(([name, list]) => [name, list.map(pad)])),
  });
  assert.deepEqual(endpoint, { ...endpoint, ...plain, ...lists, username: "shop", secret: pad("s"), rate_limit: null });
  await shop.submit({ ...ORDER, tenant: pad("acme") });
  const [{ headers }] = await receiver.received(1);
  assert.equal(headers.authorization, `Basic ${btoa(`shop:${pad("p")}`)}`);

  const callback = { ...padded({ url: receiver.url, profile: "standard", expires_in: "1h" }), events: [pad("job.*")] };
  await shop.submit({ type: "job.created", reference: pad("J1"), data: 1, callback });
  assert.equal((await shop.submit({ type: "job.done", data: { order_ref: "  J1" } })).deliveries.length, 1);
});

/** The label under which SQLite finds a key of the default tenant, as its migration makes it. */
const keyLabel = (key) =>
  createHash("sha256").update(`key\ndefault\n${key.trimEnd()}`).digest().readBigUInt64BE() & (2n ** 47n - 4n);

scenario("a key that an earlier release stored with its padding is still known", async (world) => {
  const first = await startDaemon(world);
  const stored = ["end   ", "  4711", "twin", "twin  ", " twin", "/erp   7 ", '/erp "8"'];
  const ids = [];
  for (const index of stored.keys()) ids.push((await first.submit({ ...ORDER, idempotency_key: `${index}` })).id);
  await first.stop();
  const update = (key, index) =>
    `UPDATE events SET idempotency_key = '${key}' WHERE idempotency_key = '${index}';` +
    (TESTED_STORE === "sqlite"
      ? `INSERT INTO labels SELECT ${keyLabel(key)}, tick FROM events WHERE idempotency_key = '${key}';`
      : "");
  await queryStore(world, first.dataDir, stored.map(update).join(""));

  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  const repeat = async (body, headers) =>
    (await daemon.expect(200, "POST", "/v1/events", body, { headers: { ...daemon.authorization, ...headers } })).id;
  assert.equal(await repeat(ORDER, { "Idempotency-Key": "end" }), ids[0]);
  assert.equal(await repeat({ ...ORDER, idempotency_key: pad("end") }), ids[0]);

  // A repeat is not counted, so it passes a quota that takes nothing new.
  await daemon.expect(200, "PUT", "/v1/tenants/default", { quota: { pending: 0 } });
  const own = stored.slice(0, 5).map((idempotency_key) => ({ ...ORDER, idempotency_key }));
  for (const [index, event] of own.entries()) assert.equal(await repeat(event), ids[index]);
  const { events } = await daemon.expect(202, "POST", "/v1/events/batch", own);
  assert.deepEqual(
    events.map(({ id }) => id),
    ids.slice(0, 5),
  );
  assert.equal(await repeat({ ...ORDER, specversion: "1.0", source: "/erp", id: "  7 " }, STRUCTURED), ids[5]);
  const quoted = { "ce-specversion": "1.0", "ce-source": "/erp", "ce-id": '"8"', "ce-type": ORDER.type };
  assert.equal(await repeat(ORDER.data, quoted), ids[6]);
  assertProblem(await daemon.offer({ ...own[1], data: 1 }), 409, "idempotency_conflict");

  await daemon.expect(200, "PUT", "/v1/tenants/default", { quota: null });
  for (const idempotency_key of ["en", "end x", "/erp"]) await daemon.submit({ ...ORDER, idempotency_key });
});

scenario("an outbox's CHAR columns are read without their padding, and keep a key's order", async (world) => {
  const [producer, receiver] = await Promise.all([startProducer(world), startReceiver(world)]);
  const columns = ["type", "tenant", "idempotency_key", "reference", "webhook_url", "callback", "traceparent"];
  await producer.sql(`ALTER TABLE hookspool_outbox ${columns.map((name) => `ALTER ${name} TYPE char(80)`)}`);
  const traceparent = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";
  const row = { ...Object.fromEntries(columns.map((name) => [name, ""])), type: "t", webhook_url: receiver.url };
  await producer.sql(
    insert({ ...row, data: 1, ordering_key: "k", tenant: "default" }) +
      insert({ ...row, data: 2, ordering_key: pad("k"), tenant: " default" }) +
      insert({ ...row, data: 3, idempotency_key: "K3", reference: "ERP-3", traceparent }),
  );
  const commit = await producer.begin("SELECT FROM hookspool_outbox WHERE id = 1 FOR UPDATE;");
  const daemon = await startDaemon(world, { args: producer.args });
  await until(async () => (await producer.count("id = 3 AND error IS NULL")) === 0);
  const { items } = await daemon.get("/v1/events");
  assert.deepEqual(items, [{ ...items[0], type: "t", tenant: "default", idempotency_key: "K3", reference: "ERP-3" }]);
  assert.match((await receiver.received(1))[0].headers.traceparent, /^00-0af7651916cd43dd/);

  await commit();
  await receiver.received(3);
  assert.deepEqual(arrivals(receiver), [3, 1, 2]);
});
