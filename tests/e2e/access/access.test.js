// How a token is presented and kept. roles.test.js has who may call what.
import assert from "node:assert/strict";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { scenario } from "../support/scenario.js";
import { storedText } from "../support/stores.js";

scenario("on both listeners, submitting needs a token and health does not", async (world) => {
  const daemon = await startDaemon(world);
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

scenario("a submit key submits for its tenant, also from a URL, until it is deleted", async (world) => {
  const first = await startDaemon(world);
  await first.expect(201, "PUT", "/v1/tenants/shop");
  const { token, ...key } = await first.expect(201, "POST", "/v1/keys", {
    role: "submit",
    tenant: "shop",
    name: "Odoo",
  });
  await first.stop();
  assert.ok(!storedText(first.dataDir).includes(token));

  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  assert.deepEqual((await daemon.get("/v1/keys")).items, [key]);
  const withKey = (method, path, body) => daemon.call(method, path, body, { headers: { "X-API-Key": token } });
  const { id } = (await withKey("POST", "/v1/events", ORDER)).json;
  assert.equal((await withKey("GET", `/v1/events/${id}`)).json.tenant, "shop");
  assertProblem(await withKey("GET", `/v1/events/${(await daemon.submit()).id}`), 404, "not_found");
  assertProblem(await withKey("POST", "/v1/events/batch", [ORDER, { ...ORDER, tenant: "default" }]), 403, "forbidden", {
    index: 1,
  });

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
