// Every operation of the OpenAPI document, called by everyone who could try.
import assert from "node:assert/strict";
import { ORDER, WITH_PORTAL, assertProblem, startDaemon } from "../support/daemon.js";
import { probesOf, send, takeBackup } from "../support/probes.js";
import { scenario } from "../support/scenario.js";
import { settleTenant, stateOf, readyForProbes } from "../support/tenants.js";

const CODES = { 401: "unauthorized", 403: "forbidden", 404: "not_found" };

/** Two tenants. The probes are about the first. */
async function startStage(world) {
  const daemon = await startDaemon(world, { args: WITH_PORTAL });
  const kestrel = await readyForProbes(world, daemon, await settleTenant(world, daemon, "kestrel"));
  const walrus = await settleTenant(world, daemon, "walrus", 3);
  return { daemon, kestrel, walrus, probes: probesOf(kestrel, await takeBackup(daemon)) };
}

function statusFor({ roles, ok, outsider, isWholeDaemon, isKeysOnly }, { role, tenant, isLink, listener }) {
  if (listener === "portal" && isWholeDaemon) return 404;
  if (!roles) return ok;
  if (!role || (listener === "portal" && !tenant)) return 401;
  if (!roles.includes(role) || (tenant && isWholeDaemon) || (isLink && isKeysOnly)) return 403;
  return tenant === "walrus" ? outsider : ok;
}

/** Sends every probe. No reply may hold one of `hidden`, unless it repeats what it was asked. */
async function walk({ daemon, probes }, caller, hidden = []) {
  const faults = [];
  for (const probe of probes) {
    const { request, status, headers, text } = await send(daemon[caller.listener ?? "admin"], probe, caller.headers);
    const check = (isRight, fault) => isRight || faults.push(`${request}: ${fault} in ${status} ${text.slice(0, 300)}`);
    const expected = statusFor(probe, caller);
    const isPortal = caller.listener === "portal";
    // The portal listener stops telling a stranger that a token is wrong.
    check(status === expected || (isPortal && !caller.tenant && probe.roles && status === 429), `no ${expected}`);
    if (status in CODES) check(JSON.parse(text).code === CODES[status], "another code");
    if (status === 401)
      check(
        /Bearer/.test(headers.get("www-authenticate")) && text.includes("admin.token") !== isPortal,
        "another hint",
      );
    if (status === 200 && probe.shows && caller.tenant !== "walrus")
      check(text.includes(probe.shows), `no ${probe.shows}`);
    for (const mark of hidden) check(!text.includes(mark) || (status >= 400 && request.includes(mark)), mark);
  }
  assert.deepEqual(faults, []);
}

async function leavesAlone(daemon, tenants, act) {
  const look = () => Promise.all(tenants.map((tenant) => stateOf(daemon, tenant)));
  const before = await look();
  await act();
  assert.deepEqual(await look(), before);
}

scenario("every operation has a probe, and documents the access that the probe expects", async (world) => {
  const { daemon, probes } = await startStage(world);
  const documented = Object.entries((await daemon.get("/openapi.json")).paths).flatMap(([path, item]) =>
    Object.entries(item)
      .filter(([method]) => method !== "parameters")
      .map(([method, operation]) => [
        `${method.toUpperCase()} ${path}`,
        [
          operation["x-roles"] ?? null,
          operation["x-whole-daemon"],
          operation["x-keys-only"],
          403 in operation.responses,
        ],
      ]),
  );
  const expected = probes.map(({ route, roles, isWholeDaemon, isKeysOnly }) => [
    route,
    [roles, isWholeDaemon, isKeysOnly, roles !== null && roles.length < 3],
  ]);
  assert.deepEqual(Object.fromEntries(documented), Object.fromEntries(expected));
});

scenario("with no key, a wrong one or a revoked one, only health and files answer", async (world) => {
  const stage = await startStage(world);
  const { daemon, kestrel, walrus } = stage;
  const revoked = await daemon.makeKey({ role: "admin" });
  await daemon.expect(200, "GET", "/v1/keys", undefined, revoked);
  await daemon.expect(204, "DELETE", `/v1/keys/${revoked.id}`);
  await leavesAlone(daemon, [kestrel, walrus], async () => {
    for (const headers of [{}, { Authorization: `Bearer ${daemon.token}0` }, revoked.headers]) {
      await walk(stage, { headers }, [...kestrel.marks, ...walrus.marks]);
    }
  });
});

scenario("the admin token opens every route", async (world) => {
  const stage = await startStage(world);
  await walk(stage, { role: "admin", headers: stage.daemon.authorization });
});

for (const role of ["submit", "read", "admin"]) {
  scenario(`a key for all tenants opens the routes of the role ${role}, and no others`, async (world) => {
    const stage = await startStage(world);
    const key = await stage.daemon.makeKey({ role });
    await leavesAlone(stage.daemon, role === "read" ? [stage.kestrel, stage.walrus] : [stage.walrus], () =>
      walk(stage, key),
    );
  });

  for (const [whose, own, other] of [
    ["its own", "kestrel", "walrus"],
    ["another", "walrus", "kestrel"],
  ]) {
    scenario(
      `a tenant's ${role} key, aimed at ${whose} tenant, neither sees nor changes any but its own`,
      async (world) => {
        const stage = await startStage(world);
        const wider = await stage.daemon.makeKey({ role: "admin", name: "The operator's" });
        const key = await stage.daemon.makeKey({ role, tenant: own });
        await leavesAlone(stage.daemon, [stage[other]], () =>
          walk(stage, key, [...stage[other].marks, wider.id, wider.name]),
        );
      },
    );
  }
}

for (const listener of ["admin", "portal"]) {
  scenario(
    `on the ${listener} listener, a link opens its tenant's routes for customers, and no others`,
    async (world) => {
      const stage = await startStage(world);
      const { daemon, kestrel, walrus } = stage;
      const walkAs = async (tenant, role, untouched, hidden) => {
        const { headers } = await daemon.makeLink(tenant, { read_only: role === "read" });
        await leavesAlone(daemon, untouched, () =>
          walk(stage, { headers, role, tenant, listener, isLink: true }, hidden),
        );
      };
      await walkAs("kestrel", "read", [kestrel, walrus], walrus.marks);
      for (const role of ["read", "admin"]) await walkAs("walrus", role, [kestrel], kestrel.marks);
      await walkAs("kestrel", "admin", [walrus], walrus.marks);
    },
  );
}

scenario("the portal listener takes a tenant's key with its role, and no wider token", async (world) => {
  const stage = await startStage(world);
  const { daemon, kestrel, walrus } = stage;
  const listener = "portal";
  const revoked = await daemon.makeLink("kestrel");
  await daemon.expect(204, "DELETE", `/v1/portal-links/${revoked.id}`);
  const wider = [daemon.authorization, (await daemon.makeKey({ role: "admin" })).headers];
  await leavesAlone(daemon, [kestrel, walrus], async () => {
    for (const headers of [...wider, revoked.headers, {}]) {
      await walk(stage, { headers, listener }, [...kestrel.marks, ...walrus.marks]);
    }
  });
  for (const [own, other] of [
    [walrus, kestrel],
    [kestrel, walrus],
  ]) {
    for (const role of ["submit", "read", "admin"]) {
      const key = await daemon.makeKey({ role, tenant: own.tenant });
      await leavesAlone(daemon, [other], () => walk(stage, { ...key, listener }, other.marks));
    }
  }
});

scenario("the intake listener serves only submissions and health, even with the token", async (world) => {
  const { daemon, probes } = await startStage(world);
  for (const probe of probes) {
    const { request, status, text } = await send(daemon.intake, probe, daemon.authorization);
    const isServed = /^(POST \/v1\/events|GET \/(v1\/events\/|healthz|readyz))/.test(probe.route);
    assert.equal(status, isServed ? probe.ok : 404, request);
    if (!isServed) assert.match(text, /admin listener/);
  }
});

scenario("a tenant's queue counts only its own", async (world) => {
  const { daemon } = await startStage(world);
  const totals = async (key) => {
    const { pending, exceptions, items } = await daemon.expect(200, "GET", "/v1/queue", undefined, key);
    return { pending, exceptions, lanes: items.length };
  };
  assert.deepEqual(await totals(), { pending: 2, exceptions: 5, lanes: 4 });
  assert.deepEqual(await totals(await daemon.makeKey({ role: "read", tenant: "walrus" })), {
    pending: 1,
    exceptions: 3,
    lanes: 2,
  });
});

scenario("what a tenant's key makes is that tenant's, so it cannot make a wider key", async (world) => {
  const { daemon, kestrel } = await startStage(world);
  const key = await daemon.makeKey({ role: "admin", tenant: "kestrel" });
  for (const unnamed of [{}, { tenant: null }, { tenant: "" }]) {
    const { token } = await daemon.expect(201, "POST", "/v1/keys", { role: "admin", ...unnamed }, key);
    const made = await daemon.expect(200, "GET", "/v1/caller", undefined, { headers: { "X-API-Key": token } });
    assert.equal(made.tenant, "kestrel");
    const endpoint = await daemon.expect(201, "POST", "/v1/endpoints", { url: kestrel.url, ...unnamed }, key);
    assert.equal(endpoint.tenant, "kestrel");
    const { id } = await daemon.expect(202, "POST", "/v1/events", { ...ORDER, ...unnamed }, key);
    assert.equal((await daemon.get(`/v1/events/${id}`)).tenant, "kestrel");
  }

  // One that does not exist is refused in the same way, so that none can be made or guessed.
  for (const tenant of ["default", "walrus", "nobody"]) {
    for (const call of [
      ["POST", "/v1/keys", { role: "read", TENANT: tenant }],
      ["POST", "/v1/endpoints", { url: kestrel.url, tenant }],
      ["POST", "/v1/events", { ...ORDER, tenant }],
      ["PUT", `/v1/tenants/${tenant}`, {}],
      ["GET", `/v1/tenants/${tenant}`, undefined],
    ]) {
      assertProblem(await daemon.call(...call, key), 403, "forbidden");
    }
  }
  const wider = await daemon.makeKey({ role: "read" });
  assertProblem(await daemon.call("DELETE", `/v1/keys/${wider.id}`, undefined, key), 404, "not_found");
});

scenario("a tenant's key cannot move an endpoint to another tenant, or list one there", async (world) => {
  const { daemon, kestrel, walrus } = await startStage(world);
  const key = await daemon.makeKey({ role: "admin", tenant: "kestrel" });
  await leavesAlone(daemon, [kestrel, walrus], async () => {
    for (const call of [
      ["PATCH", `/v1/endpoints/${kestrel.endpoint}`, { tenant: "walrus" }],
      ["PUT", "/v1/tenants/kestrel/endpoints", { endpoints: [{ url: kestrel.url, tenant: "walrus" }] }],
    ]) {
      // The field is wrong here for any caller.
      assert.ok([403, 422].includes((await daemon.call(...call, key)).status), call[1]);
    }
  });
});

scenario("a key keeps its role and tenant over a restart, and a revoked one stays revoked", async (world) => {
  const first = await startDaemon(world);
  const kept = await first.makeKey({ role: "read", tenant: "default", name: "Support" });
  const revoked = await first.makeKey({ role: "admin" });
  await first.expect(204, "DELETE", `/v1/keys/${revoked.id}`, undefined, revoked);
  await first.stop();

  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  const caller = (key) => daemon.call("GET", "/v1/caller", undefined, key);
  assert.deepEqual((await caller(kept)).json, { key_id: kept.id, role: "read", tenant: "default", name: "Support" });
  assert.deepEqual((await caller()).json, { key_id: null, role: "admin", tenant: null, name: null });
  assertProblem(await caller(revoked), 401, "unauthorized");
});
