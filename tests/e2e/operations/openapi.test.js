// The OpenAPI document, against the router's table and against what the daemon really answers.
import { Validator } from "@seriousme/openapi-schema-validator";
import addFormats from "ajv-formats";
import Ajv from "ajv/dist/2020.js";
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ORDER, startDaemon } from "../support/daemon.js";
import { CHECKOUT } from "../support/program.js";
import { startRawReceiver, startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const LONG_AGO = "2020-01-01T00:00:00Z";

/** Such as "GET /v1/events/{id}". */
function routesOfRouter() {
  const source = readFileSync(join(CHECKOUT, "src/api/route_table.cpp"), "utf8");
  const rows = [...source.matchAll(/\{"([A-Z]+)",\s*"(\/[^"]*)",/g)];
  assert.equal(rows.length, source.match(/^ +\{.*\},$/gm).length, "A row of the table was not read.");
  return rows.map(([, method, path]) => `${method} ${path}`).sort();
}

/** A client that fails on any reply, and on any accepted request, that the served document does not describe. */
class CheckedClient {
  /** Such as "GET /v1/events/{id} 200". */
  answered = new Set();
  #ajv = addFormats(new Ajv({ allErrors: true, allowUnionTypes: true }));

  constructor(daemon, document) {
    this.daemon = daemon;
    this.document = document;
    this.#ajv.addVocabulary(Object.keys(document)).addSchema(document, "api");
    this.operations = new Map();
    for (const [path, item] of Object.entries(document.paths)) {
      for (const method of Object.keys(item).filter((key) => key !== "parameters")) {
        const pointer = `#/paths/${encodeURIComponent(path.replaceAll("/", "~1"))}/${method}`;
        this.operations.set(`${method.toUpperCase()} ${path}`, { ...item[method], pointer });
      }
    }
  }

  follow(node) {
    const keys = node.$ref?.split("/").slice(1);
    return keys ? keys.reduce((parent, key) => parent[key], this.document) : node;
  }

  compile(pointer) {
    return this.#ajv.getSchema(`api${pointer}`);
  }

  #check(pointer, type, value, what) {
    const validate = this.compile(`${pointer}/content/${type.replace("/", "~1")}/schema`);
    assert.ok(validate(value), `${what}: ${JSON.stringify(validate.errors)} in ${JSON.stringify(value)}`);
  }

  checkReply(route, status, type, value) {
    const { responses, pointer } = this.operations.get(route);
    const key = status in responses || [404, 409, 429].includes(status) || status < 400 ? status : "default";
    assert.ok(key in responses, `${route} has no reply ${status}.`);
    const { content } = this.follow(responses[key]);
    if (!content) return assert.equal(value, "");
    assert.ok(type in content, `${route} has no reply ${status} of ${type}.`);
    if (content[type].schema) this.#check(responses[key].$ref ?? `${pointer}/responses/${key}`, type, value, route);
  }

  #checkRequest(route, { query = {}, body, type = "application/json" }) {
    const { parameters = [], requestBody, pointer } = this.operations.get(route);
    const names = parameters.map((parameter) => this.follow(parameter).name);
    for (const name of Object.keys(query)) assert.ok(names.includes(name), `${route} has no parameter ${name}.`);
    if (body === undefined) assert.ok(!requestBody?.required, `${route} needs no body.`);
    else this.#check(`${pointer}/requestBody`, type, body, `The request to ${route}`);
  }

  async call(route, request = {}) {
    const { id, query, body, type = "application/json", headers = this.daemon.authorization } = request;
    const [method, path] = route.split(" ");
    const response = await fetch(`${this.daemon.admin}${path.replace("{id}", id)}?${new URLSearchParams(query)}`, {
      method,
      headers: { ...headers, "Content-Type": type },
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const replyType = response.headers.get("content-type")?.split(";")[0];
    const value = text && replyType.endsWith("json") ? JSON.parse(text) : text;
    this.checkReply(route, response.status, replyType, value);
    if (response.ok) this.#checkRequest(route, request);
    this.answered.add(`${route} ${response.status}`);
    return { status: response.status, value };
  }

  async expect(status, route, request) {
    const answer = await this.call(route, request);
    assert.equal(answer.status, status, `${route}: ${JSON.stringify(answer.value)}`);
    return answer.value;
  }

  /** Gets a list, which must have items for their schema to be put to the test. */
  async list(route, query) {
    const page = await this.expect(200, route, { query });
    assert.notEqual(page.items.length, 0, route);
    return page;
  }
}

async function startClient(world, options) {
  const daemon = await startDaemon(world, options);
  return new CheckedClient(daemon, await daemon.expect(200, "GET", "/openapi.json", undefined, { headers: {} }));
}

async function useTenantsAndKeys(api, url) {
  const id = "acme";
  await api.expect(201, "PUT /v1/tenants/{id}", { id });
  await api.expect(200, "PUT /v1/tenants/{id}", { id, body: { name: "Acme" } });
  await api.expect(200, "POST /v1/tenants/{id}/rotate-secret", { id, body: { overlap: "1h" } });
  await api.expect(200, "GET /v1/tenants/{id}", { id });
  await api.list("GET /v1/tenants", { limit: 1 });
  await api.expect(200, "PUT /v1/tenants/{id}/endpoints", { id, body: { endpoints: [{ url }] } });
  const list = await api.expect(200, "GET /v1/tenants/{id}/endpoints", { id, query: { as: "endpoints" } });
  await api.expect(200, "PUT /v1/tenants/{id}/endpoints", { id, body: list });
  await api.expect(200, "PUT /v1/tenants/{id}/endpoints", { id, body: { endpoints: [] } });

  await api.expect(200, "PUT /v1/tenants/{id}", { id, body: { default_profile: "symagedocs" } });
  const job = { tenant: id, type: "job.created", data: { job_id: 7 }, webhook_url: url };
  const document = { tenant: id, type: "stock.counted", content_type: "text/csv", data: "a;b" };
  await api.expect(202, "POST /v1/events/batch", { body: [job, document] });
  await api.list("GET /v1/events", { tenant: id });
  const [subscription] = (await api.list("GET /v1/subscriptions", { tenant: id, reference: "7" })).items;
  await api.expect(204, "DELETE /v1/subscriptions/{id}", { id: subscription.id });
  await api.expect(200, "POST /v1/tenants/{id}/flush-callbacks", { id });
  await api.expect(200, "POST /v1/tenants/{id}/flush-callbacks", { id, body: { origin: url } });

  const limits = { expires_at: new Date(Date.now() + 86_400_000).toISOString(), callbacks: "own" };
  const key = await api.expect(201, "POST /v1/keys", { body: { role: "submit", tenant: id, name: "ERP", ...limits } });
  await api.list("GET /v1/keys");
  await api.expect(403, "GET /v1/keys", { headers: { "X-API-Key": key.token } });
  await api.expect(200, "GET /v1/caller");
  await api.expect(200, "GET /v1/caller", { headers: { "X-API-Key": key.token } });
  const { token } = await api.expect(201, "POST /v1/keys", { body: { role: "admin", name: "Ann" } });
  await api.expect(204, "DELETE /v1/keys/{id}", { id: key.id, headers: { "X-API-Key": token } });
  await api.list("GET /v1/audit", { tenant: id, limit: 3 });
  await api.expect(204, "DELETE /v1/tenants/{id}", { id });
  await api.expect(409, "DELETE /v1/tenants/{id}", { id: "default" });
}

async function usePortal(api) {
  const id = "default";
  const body = { expires_in: "5m", read_only: true, name: "Ann" };
  const link = await api.expect(201, "POST /v1/tenants/{id}/portal-links", { id, body });
  await api.expect(200, "GET /v1/caller", { headers: { "X-API-Key": link.token } });
  await api.expect(200, "GET /v1/tenants/{id}/portal-links", { id, query: { limit: 1 } });
  await api.expect(204, "DELETE /v1/portal-links/{id}", { id: link.id });
  await api.expect(204, "DELETE /v1/tenants/{id}/portal-links", { id });
  for (const path of ["/portal.json", "/portal-logo"]) await api.expect(200, `GET ${path}`);

  const type = {
    id: "order.paid",
    body: { description: "Paid", schema: { type: "object" }, example: [], archived: true },
  };
  await api.expect(201, "PUT /v1/event-types/{id}", { id: type.id });
  await api.expect(200, "PUT /v1/event-types/{id}", type);
  await api.list("GET /v1/event-types", { archived: true });
  await api.expect(200, "GET /v1/event-types/{id}", { id: type.id });
  await api.expect(204, "DELETE /v1/event-types/{id}", { id: type.id });
}

async function useQuotas(api, url) {
  const id = "limited";
  const event = { ...ORDER, tenant: id };
  await api.expect(201, "PUT /v1/tenants/{id}", { id, body: { quota: { events: "1/d", endpoints: 0 } } });
  await api.expect(202, "POST /v1/events", { body: event });
  assert.equal((await api.expect(429, "POST /v1/events", { body: event })).code, "quota_exceeded");
  await api.expect(429, "POST /v1/events/raw", { query: { type: ORDER.type, tenant: id }, body: {} });
  await api.expect(429, "POST /v1/events/batch", { body: [event] });
  assert.equal((await api.expect(422, "POST /v1/endpoints", { body: { url, tenant: id } })).code, "too_many_endpoints");
  await api.expect(200, "PUT /v1/tenants/{id}", { id, body: { quota: { events: null, pending: 100 } } });
  await api.expect(200, "PUT /v1/tenants/{id}", { id, body: { quota: null } });
}

async function useEndpoints(api, url) {
  const body = {
    ...{ url, name: "Shop", description: "Orders", events: ["order.*"], filter: { "/paid": true }, key_id: "k1" },
    ...{ headers: { "X-Shop": "7" }, username: "bob", password: "secret", retry: ["90s", "1500ms"], timeout: "5s" },
    ...{ success_statuses: ["2xx", 302], rate_limit: "10/s", max_concurrency: 2, state: "active" },
    request: { method: "PUT", path: "${type}", query: { a: "1" }, headers: { A: null }, body: { a: "${type}" } },
    replies: [{ status: 200, body_contains: "a", pointer: "/a", value: 1, outcome: "failed", reason: "No." }],
  };
  const { id } = await api.expect(201, "POST /v1/endpoints", { body });
  await api.expect(200, "POST /v1/endpoints/{id}/test", { id, body: { type: "order.paid", data: {} } });
  const document = { data: "ü", content_type: "text/plain; charset=iso-8859-1", reference: "R" };
  await api.expect(200, "POST /v1/endpoints/{id}/preview", { id, body: { ...document, request: { body: "${data}" } } });
  await api.expect(200, "POST /v1/preview", { body: { url, profile: "github", request: { method: "PUT" } } });
  const oauth2 = { token_url: url, client_id: "hookspool", client_secret: "secret", scope: "orders" };
  await api.expect(200, "PATCH /v1/endpoints/{id}", { id, body: { username: null, password: null, oauth2 } });
  for (const action of ["check", "rotate-secret", "pause", "resume", "flush"]) {
    await api.expect(200, `POST /v1/endpoints/{id}/${action}`, { id });
  }
  await api.expect(200, "GET /v1/endpoints/{id}", { id });
  await api.list("GET /v1/endpoints", { tenant: "default", state: "active" });
  await api.list("GET /v1/profiles");
  await api.expect(204, "DELETE /v1/endpoints/{id}", { id });
}

async function useIntake(api, url) {
  const body = { ...ORDER, idempotency_key: "1", ordering_key: "a", deliver_at: LONG_AGO, callback: { url } };
  const { id } = await api.expect(202, "POST /v1/events", { body });
  await api.expect(200, "POST /v1/events", { body });
  await api.expect(409, "POST /v1/events", { body: { ...body, data: 2 } });
  await api.expect(400, "POST /v1/events", { body: "{" });
  const cloudEvent = { specversion: "1.0", id: "1", source: "erp", ...ORDER };
  await api.expect(202, "POST /v1/events", { body: cloudEvent, type: "application/cloudevents+json" });

  const raw = { query: { type: "order.paid", idempotency_key: "2" }, body: [1] };
  await api.expect(202, "POST /v1/events/raw", raw);
  await api.expect(200, "POST /v1/events/raw", raw);
  await api.expect(202, "POST /v1/events/batch", { body: [ORDER, { ...ORDER, webhook_url: url }] });
  assert.equal((await api.expect(422, "POST /v1/events/batch", { body: [ORDER, {}] })).index, 1);
  await api.expect(413, "POST /v1/events/batch", { body: Array(1001).fill(ORDER) });

  await api.daemon.drained();
  await api.expect(200, "GET /v1/events/{id}", { id });
  await api.list("GET /v1/events", { since: LONG_AGO, limit: 2 });
  await api.daemon.submit({ ...ORDER, type: "not.in.the.catalogue" });
  await api.list("GET /v1/events", { search: id, type: "*", unmatched: false });
  await api.list("GET /v1/unlisted-types", { limit: 1 });
}

/** Leaves exceptions and a pending delivery, for the routes that show the daemon's state. */
async function useExceptions(api, url) {
  const endpoint = await api.expect(201, "POST /v1/endpoints", { body: { url, retry: [] } });
  const [id] = (await api.daemon.submit()).deliveries;
  await api.daemon.submit({ ...ORDER, webhook_url: url });
  await api.daemon.submit();
  await api.daemon.attempted(id);
  await api.expect(200, "GET /v1/deliveries/{id}", { id });
  await api.expect(200, "GET /v1/deliveries/{id}/request", { id });
  await api.list("GET /v1/deliveries");
  await api.list("GET /v1/exceptions", { endpoint: endpoint.id });

  await api.expect(409, "POST /v1/deliveries/{id}/cancel", { id });
  await api.expect(200, "POST /v1/deliveries/{id}/dismiss", { id });
  await api.expect(200, "POST /v1/endpoints/{id}/pause", { id: endpoint.id });
  await api.expect(200, "POST /v1/deliveries/{id}/retry", { id });
  await api.expect(409, "POST /v1/deliveries/{id}/dismiss", { id });
  await api.expect(200, "POST /v1/deliveries/{id}/cancel", { id });
  for (const more of [{ which: "all", dry_run: true, limit: 1 }, { which: "missing" }]) {
    await api.expect(200, "POST /v1/endpoints/{id}/replay", { id: endpoint.id, body: { since: LONG_AGO, ...more } });
  }
}

async function useGroupsAndStatistics(api, url) {
  const tenant = "grouped";
  const { id } = await api.expect(201, "POST /v1/endpoints", { body: { url, tenant, retry: [] } });
  await api.daemon.attempted((await api.daemon.submit({ ...ORDER, tenant })).deliveries[0]);
  const [group] = (await api.list("GET /v1/exception-groups", { tenant, endpoint: id })).items;
  await api.list("GET /v1/exceptions", { group: group.id });
  await api.expect(200, "GET /v1/endpoints/{id}/health", { id });
  await api.expect(200, "GET /v1/endpoints/{id}/activity", { id, query: { window: "1h" } });
  await api.expect(200, "GET /v1/tenants/{id}/activity", { id: tenant });
  for (const by of ["endpoint", "tenant"]) await api.list("GET /v1/statistics", { by, window: "7d" });
  for (const verb of ["dismiss", "retry"]) {
    await api.expect(200, `POST /v1/exception-groups/{id}/${verb}`, { id: group.id });
  }
}

async function useAttempts(api, url) {
  const tenant = "resent";
  const { id } = await api.expect(201, "POST /v1/endpoints", { body: { url, tenant, events: ["nothing"] } });
  const body = { event_id: (await api.daemon.submit({ ...ORDER, tenant })).id };
  await api.daemon.attempted((await api.expect(200, "POST /v1/endpoints/{id}/resend", { id, body })).id);
  const query = { tenant, order: "oldest", outcome: "succeeded", status: "2xx", since: LONG_AGO };
  const [attempt] = (await api.list("GET /v1/attempts", query)).items;
  await api.expect(200, "GET /v1/attempts/{id}", { id: attempt.id });
  await api.expect(204, "DELETE /v1/attempts/{id}/response", { id: attempt.id });
  await api.expect(200, "GET /v1/deliveries", { query: { channel: "eu", order: "oldest" } });
}

async function useErasures(api) {
  const [{ id, event_id }] = (await api.list("GET /v1/exceptions")).items;
  await api.expect(204, "DELETE /v1/events/{id}/data", { id: event_id });
  await api.expect(200, "GET /v1/events/{id}", { id: event_id });
  await api.expect(200, "GET /v1/deliveries/{id}", { id });
  await api.expect(409, "GET /v1/deliveries/{id}/request", { id });
  await api.expect(409, "POST /v1/deliveries/{id}/retry", { id });
  for (const more of [{ reference: "ERP-12345", dry_run: true, limit: 1 }, {}])
    await api.expect(200, "POST /v1/erasures", { body: { tenant: "default", ...more } });
  await api.list("GET /v1/events");
}

async function useBackups(api) {
  const { id } = await api.expect(201, "POST /v1/backups");
  await api.expect(200, "GET /v1/backups/{id}", { id, query: { offset: 0 } });
  await api.expect(204, "DELETE /v1/backups/{id}", { id });
}

async function useState(api) {
  await api.list("GET /v1/queue", { limit: 10 });
  await api.expect(200, "GET /v1/nodes");
  await api.list("GET /v1/activity", { window: "1h" });
  await api.expect(200, "GET /v1/outboxes");
  for (const path of ["/healthz", "/readyz", "/metrics", "/openapi.json"]) await api.expect(200, `GET ${path}`);
  await api.list("GET /v1/audit");

  const page = await api.expect(200, "GET /");
  for (const [, file] of page.matchAll(/console\/([\w.-]+)"/g))
    await api.expect(200, "GET /console/{id}", { id: file });
}

scenario("the served document is the checkout's, and valid OpenAPI 3.1", async (world) => {
  const api = await startClient(world);
  assert.deepEqual(api.document, JSON.parse(readFileSync(join(CHECKOUT, "src/api/openapi.json"), "utf8")));
  const validator = new Validator();
  assert.deepEqual(await validator.validate(structuredClone(api.document)), { valid: true });
  assert.equal(validator.version, "3.1");

  // OpenAPI's own schema does not look into these. Ajv refuses an unknown keyword and a dangling reference.
  for (const name of Object.keys(api.document.components.schemas)) api.compile(`#/components/schemas/${name}`);
  const ids = [...api.operations.values()].map((operation) => operation.operationId);
  assert.equal(new Set(ids).size, ids.length);
});

scenario("the document has the routes of the router's table, and no others", async (world) => {
  const api = await startClient(world);
  assert.deepEqual([...api.operations.keys()].sort(), routesOfRouter());
});

scenario("every documented success happens, and is as documented", async (world) => {
  const api = await startClient(world, { args: ["--portal-logo", join(CHECKOUT, "src/api/console/logo.svg")] });
  const { url } = await startReceiver(world);
  await useTenantsAndKeys(api, url);
  await usePortal(api);
  await useQuotas(api, url);
  await useEndpoints(api, url);
  await useIntake(api, url);
  await useExceptions(api, (await startRawReceiver(world, (socket) => socket.destroy())).url);
  await useGroupsAndStatistics(api, (await startReceiver(world, { answer: () => 500 })).url);
  await useAttempts(api, url);
  await useState(api);
  await useErasures(api);
  const onSqlite = await startClient(world, { store: "sqlite" });
  await useBackups(onSqlite);

  const successes = [...api.operations].flatMap(([route, { responses }]) =>
    Object.keys(responses).flatMap((status) => (status < 300 ? [`${route} ${status}`] : [])),
  );
  const untried = successes.filter((success) => !api.answered.has(success) && !onSqlite.answered.has(success));
  assert.deepEqual(untried, []);
});

scenario("every route refuses a stranger, an unknown id and an unknown parameter as documented", async (world) => {
  const api = await startClient(world);
  const endpoint = await api.daemon.register({ url: "http://127.0.0.1:1/hook" });
  for (const [route, { security, responses }] of api.operations) {
    const isPublic = security?.length === 0;
    const { status } = await api.call(route, { id: "nothing", headers: {} });
    assert.equal(status === 401, !isPublic, route);
    const id = route.includes("/tenants/") ? "default" : endpoint.id;
    if (route.includes(" /v1/")) await api.expect(422, route, { id, query: { nonsense: 1 } });
    const body = route.endsWith("/replay") ? { since: LONG_AGO, which: "all" } : undefined;
    if (404 in responses) await api.expect(404, route, { id: "nothing", body });
  }
});

scenario("a member that is undocumented, missing or of another type is caught", async (world) => {
  const api = await startClient(world);
  const { url } = await startReceiver(world);
  const [id] = (await api.daemon.submit({ ...ORDER, webhook_url: url })).deliveries;
  const delivery = await api.daemon.attempted(id);
  const check = (changes) => () =>
    api.checkReply("GET /v1/deliveries/{id}", 200, "application/json", { ...delivery, ...changes });

  assert.doesNotThrow(check({}));
  assert.throws(check({ colour: "red" }), /"unevaluatedProperty":"colour"/);
  assert.throws(check({ attempts: [{ ...delivery.attempts[0], colour: "red" }] }), /"unevaluatedProperty":"colour"/);
  assert.throws(check({ state: undefined }), /"missingProperty":"state"/);
  assert.throws(check({ attempt_count: "1" }), /must be integer/);
});
