// Who gets in, and on which listener.
import assert from "node:assert/strict";
import { existsSync, readFileSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { ORDER, assertProblem, startDaemon } from "./support/daemon.js";
import { scenario } from "./support/scenario.js";

const PRODUCER_ROUTES = ["POST /v1/events", "POST /v1/events/raw", "POST /v1/events/batch", "GET /v1/events/x"];
const ADMIN_ROUTES = [
  ...["GET /v1/events", "GET /v1/deliveries", "GET /v1/deliveries/x"],
  ...["POST /v1/endpoints", "GET /v1/endpoints", "GET /v1/endpoints/x", "PATCH /v1/endpoints/x"],
  ...["DELETE /v1/endpoints/x", "GET /v1/tenants", "PUT /v1/tenants/x", "GET /v1/tenants/x"],
  ...["DELETE /v1/tenants/x", "PUT /v1/tenants/x/endpoints", "POST /v1/tenants/x/rotate-secret"],
  ...["POST /v1/endpoints/x/test", "POST /v1/endpoints/x/rotate-secret", "GET /v1/profiles"],
  ...["POST /v1/endpoints/x/pause", "POST /v1/endpoints/x/resume", "POST /v1/endpoints/x/flush"],
  ...["POST /v1/keys", "GET /v1/keys", "DELETE /v1/keys/x"],
  ...["GET /v1/exceptions", "GET /v1/deliveries/x/request", "POST /v1/endpoints/x/replay"],
  ...["POST /v1/deliveries/x/retry", "POST /v1/deliveries/x/cancel", "POST /v1/deliveries/x/dismiss"],
  ...[
    "GET /v1/queue",
    "GET /v1/activity",
    "GET /metrics",
    "POST /v1/backups",
    "GET /v1/backups/x",
    "DELETE /v1/backups/x",
  ],
];

scenario("every route but health needs the token", async (world) => {
  const daemon = await startDaemon(world);
  for (const route of [...PRODUCER_ROUTES, ...ADMIN_ROUTES]) {
    for (const headers of [{}, { Authorization: `Bearer ${daemon.token}0` }]) {
      const answer = await daemon.call(...route.split(" "), undefined, { headers });
      assertProblem(answer, 401, "unauthorized", { detail: /admin\.token/ });
      assert.match(answer.headers.get("www-authenticate"), /Bearer/);
    }
  }
  for (const at of [daemon.intake, daemon.admin]) {
    await daemon.expect(401, "POST", "/v1/events", ORDER, { headers: {}, at });
    await daemon.expect(200, "GET", "/healthz", undefined, { headers: {}, at });
    await daemon.expect(200, "GET", "/readyz", undefined, { headers: {}, at });
  }
});

scenario("the token is taken as a bearer, a password or an API key", async (world) => {
  const daemon = await startDaemon(world, { env: { HOOKSPOOL_ADMIN_TOKEN: "from-the-environment" } });
  for (const headers of [
    { Authorization: "bearer from-the-environment" },
    { Authorization: `Basic ${btoa("anyone:from-the-environment")}` },
    { "X-API-Key": "from-the-environment" },
  ]) {
    await daemon.expect(202, "POST", "/v1/events", ORDER, { headers, at: daemon.intake });
  }
  assert.ok(!existsSync(join(daemon.dataDir, "admin.token")));
});

scenario("the intake listener serves no admin route, even with the token", async (world) => {
  const daemon = await startDaemon(world);
  for (const route of [...ADMIN_ROUTES, "GET /", "GET /console/x", "GET /openapi.json"]) {
    const answer = await daemon.call(...route.split(" "), undefined, { at: daemon.intake });
    assertProblem(answer, 404, "not_found", { detail: /admin listener/ });
  }
});

scenario("a submit key submits for its tenant and does nothing else, until it is deleted", async (world) => {
  const first = await startDaemon(world);
  await first.expect(201, "PUT", "/v1/tenants/shop");
  const { token, ...key } = await first.expect(201, "POST", "/v1/keys", {
    role: "submit",
    tenant: "shop",
    name: "Odoo",
  });
  await first.stop();
  assert.ok(!readFileSync(join(first.dataDir, "hookspool.db")).includes(token));

  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  assert.deepEqual((await daemon.get("/v1/keys")).items, [key]);
  const withKey = (method, path, body) => daemon.call(method, path, body, { headers: { "X-API-Key": token } });
  const { id } = (await withKey("POST", "/v1/events", ORDER)).json;
  assert.equal((await withKey("GET", `/v1/events/${id}`)).json.tenant, "shop");
  assertProblem(await withKey("GET", `/v1/events/${(await daemon.submit()).id}`), 404, "not_found");
  assertProblem(await withKey("POST", "/v1/events/batch", [ORDER, { ...ORDER, tenant: "default" }]), 403, "forbidden", {
    index: 1,
  });
  for (const route of ADMIN_ROUTES) assertProblem(await withKey(...route.split(" ")), 403, "forbidden");

  const inUrl = (path, value) => daemon.call("POST", `${path}?type=t&key=${value}`, {}, { headers: {} });
  assert.equal((await inUrl("/v1/events/raw", token)).status, 202);
  assertProblem(await inUrl("/v1/events/raw", daemon.token), 401, "unauthorized", { detail: /no submit key/ });
  assertProblem(await inUrl("/v1/events", token), 401, "unauthorized");
  assertProblem(await daemon.call("POST", "/v1/events/raw?type=t&key=4711", {}), 422, "unknown_field", {
    detail: /idempotency_key/,
  });

  await daemon.expect(204, "DELETE", `/v1/keys/${key.id}`);
  assertProblem(await withKey("POST", "/v1/events", ORDER), 401, "unauthorized");
  await daemon.expect(201, "POST", "/v1/keys", { role: "submit", tenant: "shop" });
  await daemon.expect(204, "DELETE", "/v1/tenants/shop");
  assert.deepEqual((await daemon.get("/v1/keys")).items, []);
  await daemon.expect(422, "POST", "/v1/keys", { role: "submit", tenant: "shop" });
});

scenario("a wrong path or method is told the right one", async (world) => {
  const daemon = await startDaemon(world);
  assertProblem(await daemon.call("POST", "/events", ORDER), 404, "not_found", { detail: /\/v1\/events/ });
  const answer = await daemon.call("PUT", "/v1/endpoints", {});
  assertProblem(answer, 405, "method_not_allowed");
  assert.equal(answer.headers.get("allow"), "POST, GET");
});

scenario("the data directory is for its owner alone", async (world) => {
  const { dataDir } = await startDaemon(world, { dataDir: join(world.folder(), "new") });
  const modeOf = (name) => statSync(join(dataDir, name)).mode & 0o777;
  assert.equal(modeOf("."), 0o700);
  assert.deepEqual(new Set(readdirSync(dataDir).map(modeOf)), new Set([0o600]));
});
