// Aliases, metadata, channels, and events for one endpoint.
import assert from "node:assert/strict";
import { fieldOf, operate } from "../support/command_line.js";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const metadata = { plan: "gold", note: "Über\n<b>" };

const refuses = async (daemon, status, code, field, ...request) =>
  assertProblem(await daemon.call(...request), status, code, { field });

/** The endpoints that the event with this id has deliveries for. */
const receiversOf = async (daemon, { id }) =>
  (await daemon.get(`/v1/events/${id}`)).deliveries.map(({ endpoint_id }) => endpoint_id);

scenario("a tenant's alias works in place of its id, and is no other tenant's name", async (world) => {
  const first = await startDaemon(world);
  const { url } = await startReceiver(world);
  await first.expect(201, "PUT", "/v1/tenants/other", { alias: "theirs" });
  const made = await first.expect(201, "PUT", "/v1/tenants/acme", { alias: "c-1" });
  const changed = await first.expect(200, "PUT", "/v1/tenants/c-1", { metadata });
  assert.equal(made.updated_at, made.created_at);
  assert.ok(changed.updated_at > made.created_at);
  assert.deepEqual([changed.id, changed.alias, changed.metadata], ["acme", "c-1", metadata]);
  await first.expect(201, "PUT", "/v1/event-types/paid", { metadata });
  await first.stop();

  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  assert.deepEqual(await daemon.get("/v1/tenants/c-1"), changed);
  assert.deepEqual((await daemon.get("/v1/event-types/paid")).metadata, metadata);
  const endpoint = await daemon.register({ tenant: "c-1", url });
  const own = daemon.withKey(await daemon.makeKey({ role: "admin", tenant: "c-1" }));
  assert.deepEqual([endpoint.tenant, own.key.tenant], ["acme", "acme"]);
  for (const caller of [daemon, own]) {
    const receipt = await caller.submit({ ...ORDER, tenant: "c-1" });
    assert.deepEqual(await receiversOf(caller, receipt), [endpoint.id]);
    const [{ id, tenant }] = (await caller.get("/v1/events?tenant=c-1")).items;
    assert.deepEqual([id, tenant], [receipt.id, "acme"]);
  }

  for (const alias of ["other", "theirs"])
    await refuses(daemon, 409, "conflict", "alias", "PUT", "/v1/tenants/acme", { alias });
  for (const bad of ["text", { n: 1 }, { long: "x".repeat(4096) }])
    await refuses(daemon, 422, "invalid_value", "metadata", "PUT", "/v1/tenants/acme", { metadata: bad });
  await refuses(own, 403, "forbidden", "alias", "PUT", "/v1/tenants/acme", { alias: "mine" });
  await own.expect(200, "PUT", "/v1/tenants/c-1", { alias: "c-1", metadata: null });
  for (const tenant of ["other", "theirs", "nobody"]) {
    await refuses(own, 403, "forbidden", "tenant", "POST", "/v1/events", { ...ORDER, tenant });
    await refuses(own, 403, "forbidden", "tenant", "GET", `/v1/tenants/${tenant}`);
  }

  const bare = await daemon.expect(200, "PUT", "/v1/tenants/acme", { alias: null });
  assert.deepEqual([bare.alias, bare.metadata, bare.updated_at], [undefined, undefined, undefined]);
  await refuses(daemon, 422, "unknown_tenant", "tenant", "POST", "/v1/events", { ...ORDER, tenant: "c-1" });
});

scenario("an endpoint's names are unique in its tenant, and its former id is fixed", async (world) => {
  const daemon = await startDaemon(world);
  const { url } = await startReceiver(world);
  const imported = await daemon.register({ url: `${url}/a`, alias: "a", former_id: "old", metadata });
  const plain = await daemon.register({ url: `${url}/b`, alias: "b" });
  await daemon.register({ url, tenant: "other", alias: "a", former_id: "old" });
  assert.deepEqual([imported.readable_secrets, imported.metadata, plain.readable_secrets], [true, metadata, undefined]);
  const found = async (alias) =>
    (await daemon.get(`/v1/endpoints?tenant=default&alias=${alias}`)).items.map(({ id }) => id);
  assert.deepEqual([await found("a"), await found("old")], [[imported.id], []]);
  await refuses(daemon, 422, "missing_field", "tenant", "GET", "/v1/endpoints?alias=a");

  const [importedPath, plainPath] = [imported, plain].map(({ id }) => `/v1/endpoints/${id}`);
  for (const name of ["a", "old", imported.id]) {
    await refuses(daemon, 409, "conflict", "alias", "PATCH", plainPath, { alias: name });
    await refuses(daemon, 409, "conflict", "former_id", "POST", "/v1/endpoints", { url, former_id: name });
  }
  await refuses(daemon, 422, "invalid_value", "former_id", "PATCH", plainPath, { former_id: "late" });
  await refuses(daemon, 422, "invalid_value", "former_id", "PATCH", importedPath, { former_id: null });
  await refuses(daemon, 422, "unknown_field", "readable_secrets", "PATCH", plainPath, { readable_secrets: true });
  await daemon.expect(200, "PATCH", importedPath, { former_id: "old" });
  await daemon.expect(200, "POST", `${importedPath}/rotate-secret`);

  const listPath = "/v1/tenants/default/endpoints";
  const [, shown] = (await daemon.get(listPath)).endpoints;
  const list = (first, second) => ({
    endpoints: [
      { url: imported.url, alias: first },
      { ...shown, alias: second, readable_secrets: true },
    ],
  });
  await refuses(daemon, 409, "conflict", "endpoints[1].alias", "PUT", listPath, list("a", "old"));
  const { endpoints } = await daemon.expect(200, "PUT", listPath, list("b", "a"));
  assert.deepEqual(
    endpoints.map(({ former_id, readable_secrets }) => [former_id, readable_secrets]),
    [
      ["old", true],
      [undefined, undefined],
    ],
  );
  await refuses(daemon, 409, "conflict", "alias", "POST", "/v1/endpoints", { url, alias: "b" });
  assert.deepEqual(await found("a"), [plain.id]);
});

scenario("channels and `endpoint` choose who gets an event, in a replay too", async (world) => {
  const daemon = await startDaemon(world);
  const { url } = await startReceiver(world);
  const register = async (fields) => (await daemon.register({ url, ...fields })).id;
  const all = await register({});
  const north = await register({ channels: ["berlin", "oslo"] });
  const deaf = await register({ events: ["never"], channels: ["none"] });
  const sentTo = async (fields) => receiversOf(daemon, await daemon.submit({ ...ORDER, ...fields }));
  assert.deepEqual(await sentTo({ channels: ["rome"] }), [all]);
  assert.deepEqual(await sentTo({}), [all]);

  const event = { ...ORDER, idempotency_key: "k", channels: ["rome", "oslo"], request_id: "first" };
  const receipt = await daemon.submit(event);
  assert.deepEqual(await receiversOf(daemon, receipt), [all, north]);
  await daemon.expect(200, "POST", "/v1/events", { ...event, channels: ["oslo", "rome"], request_id: "second" });
  await refuses(daemon, 409, "idempotency_conflict", "idempotency_key", "POST", "/v1/events", {
    ...event,
    channels: [],
  });
  const { channels, request_id } = await daemon.get(`/v1/events/${receipt.id}`);
  assert.deepEqual([channels, request_id], [["oslo", "rome"], "first"]);

  const callback = { url, events: ["*"] };
  assert.deepEqual(await sentTo({ reference: "r", callback }), [all, null]);
  assert.deepEqual(await sentTo({ reference: "r", channels: ["oslo"], endpoint: deaf }), [deaf]);
  const producer = daemon.withKey(await daemon.makeKey({ role: "submit" }));
  await refuses(producer, 403, "forbidden", "endpoint", "POST", "/v1/events", { ...ORDER, endpoint: all });
  for (const [field, fields] of [
    ["endpoint", { endpoint: await register({ tenant: "other" }) }],
    ["endpoint", { endpoint: "shop" }],
    ["endpoint", { endpoint: all, webhook_url: url }],
    ["channels", { channels: [..."abcdef"] }],
  ])
    await refuses(daemon, 422, "invalid_value", field, "POST", "/v1/events", { ...ORDER, ...fields });

  const late = await register({ channels: ["oslo"] });
  await daemon.expect(200, "POST", `/v1/endpoints/${late}/replay`, { since: "2020-01-01T00:00:00Z", which: "missing" });
  const replayed = (await daemon.get(`/v1/deliveries?endpoint=${late}`)).items.map(({ event_id }) => event_id);
  assert.deepEqual(replayed, [receipt.id]);
});

scenario("the command line sets and shows all of these", async (world) => {
  const { daemon, text, json } = await operate(world);
  const { url } = await startReceiver(world);
  await json("tenant", "add", "acme", "--alias", "c-1", "--metadata", '{"plan": "free"}');
  await json("tenant", "alias", "c-1", "c-2");
  await json("tenant", "metadata", "c-2", '{"plan": "gold"}');
  const tenant = await text("tenant", "show", "c-2");
  assert.deepEqual([fieldOf(tenant, "alias"), fieldOf(tenant, "metadata")], ["c-2", '{"plan":"gold"}']);
  assert.equal((await json("tenant", "metadata", "acme", "--clear")).metadata, undefined);

  const { id } = await json("endpoint", "add", url, "--tenant", "c-2", "--alias", "shop", "--channels", "oslo,rome");
  assert.equal(fieldOf(await text("endpoint", "show", id), "channels"), "oslo, rome");
  assert.ok((await text("endpoint", "list", "--tenant", "acme", "--alias", "shop")).includes(id));
  const receipt = await json("send", "paid", "{}", "--tenant", "c-2", "--channels", "rome,bern", "--channels", "lima");
  assert.deepEqual(await receiversOf(daemon, receipt), [id]);
  assert.equal(fieldOf(await text("show", receipt.id), "channels"), "bern, lima, rome");
  assert.equal((await json("endpoint", "update", id, "--channels", "none")).channels, undefined);

  await json("event-type", "put", "paid", "--metadata", JSON.stringify(metadata));
  assert.deepEqual((await json("event-type", "archive", "paid")).metadata, metadata);
});
