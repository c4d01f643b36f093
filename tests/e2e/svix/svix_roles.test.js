// Every route of the Svix listener, called by everyone who could try. Who may call what is written from the guide,
// and not from the table of routes.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { CHECKOUT } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";
import { PAID, SECRET, assertError, startSvix } from "../support/svix.js";
import { stateOf } from "../support/tenants.js";

const [SUBMIT, READ, ADMIN] = [["submit", "admin"], ["read", "admin"], ["admin"]];
const ANY_KEY = ["submit", "read", "admin"];
const KEYS_ONLY = { isKeysOnly: true };
const WHOLE_DAEMON = { isWholeDaemon: true };

/**
 * Sound requests, in an order in which all of them can succeed. `roles` get the status `ok`, and others 403.
 * `isKeysOnly` refuses a portal link, `isLinksOnly` a key, and `isWholeDaemon` whatever is limited to a tenant.
 */
function probesOf({ name, url, type }) {
  const probe = (route, roles, ok, more) => ({ route: route.replace(" ", " /api/v1"), roles, ok, ...more });
  const [A, E, M] = ["/app/{app}", "/app/{app}/endpoint/{endpoint}", "/app/{app}/msg/{msg}"];
  const headers = { headers: { "X-Of": name } };
  const example = { description: "", schemas: { 1: { examples: [{}] } } };
  return [
    ...["/health", "/health/ping"].map((path) => probe(`GET ${path}`, null, 200)),
    ...["/app", "/event-type", "/event-type/{name}", A, `${A}/endpoint`, E, `${E}/msg`, `${E}/stats`, `${A}/msg`]
      .concat(`${M}/endpoint`, `${M}/attempt/{attempt}`, `${A}/attempt/endpoint/{endpoint}`, `${A}/attempt/msg/{msg}`)
      .map((path) => probe(`GET ${path}`, READ, 200)),
    probe(`GET ${M}`, ANY_KEY, 200),
    probe(`GET ${E}/secret`, ADMIN, 200, KEYS_ONLY),
    probe(`GET ${E}/headers`, ADMIN, 200, KEYS_ONLY),

    probe(`POST ${A}/msg`, SUBMIT, 202, { ...KEYS_ONLY, body: PAID }),
    probe(`POST ${M}/endpoint/{endpoint}/resend`, ADMIN, 202),
    probe(`POST ${E}/recover`, ADMIN, 202, { body: { since: "2020-01-01T00:00:00Z" } }),
    probe(`POST ${E}/send-example`, ADMIN, 202, { body: { eventType: type } }),
    probe(`DELETE ${M}/attempt/{attempt}/content`, ADMIN, 204, KEYS_ONLY),
    probe(`DELETE ${M}/content`, ADMIN, 204, KEYS_ONLY),

    probe(`POST ${A}/endpoint`, ADMIN, 201, { body: { url } }),
    probe(`PUT ${E}`, ADMIN, 200, { body: { url } }),
    probe(`PATCH ${E}`, ADMIN, 200, { body: { description: "Changed" } }),
    probe(`PUT ${E}/headers`, ADMIN, 204, { body: headers }),
    probe(`PATCH ${E}/headers`, ADMIN, 204, { body: headers }),
    probe(`POST ${E}/secret/rotate`, ADMIN, 200, { body: {} }),
    probe(`DELETE ${E}`, ADMIN, 204),

    probe("POST /auth/app-portal-access/{app}", ADMIN, 200, { ...KEYS_ONLY, body: {} }),
    probe(`PUT ${A}`, ADMIN, 200, { ...KEYS_ONLY, body: { name: "Changed", uid: name } }),
    probe(`PATCH ${A}`, ADMIN, 200, { ...KEYS_ONLY, body: { name: "Changed again" } }),

    probe("POST /event-type", ADMIN, 201, { ...WHOLE_DAEMON, body: { ...example, name: `${type}.new` } }),
    probe("PUT /event-type/{name}", ADMIN, 200, { ...WHOLE_DAEMON, body: example }),
    probe("PATCH /event-type/{name}", ADMIN, 200, { ...WHOLE_DAEMON, body: { description: "Changed" } }),
    probe("DELETE /event-type/{name}", ADMIN, 204, WHOLE_DAEMON),
    probe("POST /app", ADMIN, 201, { ...WHOLE_DAEMON, body: { name: "New" } }),
    probe(`DELETE ${A}`, ADMIN, 204, WHOLE_DAEMON),
    probe("POST /auth/logout", ANY_KEY, 204, { isLinksOnly: true }),
  ];
}

let settled = 0;

/** An application with one of every kind of record, all at rest. `marks` is all that could give it away. */
async function settleApplication(world, { daemon, svix }) {
  const [name, type] = [`kestrel-${++settled}-x`, `type.${settled}`];
  const receiver = await startReceiver(world);
  const url = `${receiver.url}/${name}`;
  await svix.eventType.create({ name: type, description: "", schemas: { 1: { examples: [{}] } } });
  const app = (await svix.application.create({ name, uid: name })).id;
  const endpoint = (await svix.endpoint.create(app, { url, secret: SECRET, headers: { "X-Of": name } })).id;
  const msg = (await svix.message.create(app, { ...PAID, payload: { of: name } })).id;
  await daemon.drained();
  const [{ id: attempt }] = (await svix.messageAttempt.listByMsg(app, msg)).data;
  const ids = { app, endpoint, msg, attempt, name: type };
  return { name, url, type, ids, tenant: app, receiver, marks: [name, app, endpoint, msg, attempt, SECRET] };
}

function statusFor({ route, roles, ok, isKeysOnly, isLinksOnly, isWholeDaemon }, { role, tenant, isLink }, target) {
  if (!roles) return ok;
  if (!role) return 401;
  if (!roles.includes(role) || (tenant && isWholeDaemon) || (isLink ? isKeysOnly : isLinksOnly)) return 403;
  return tenant && tenant !== target.tenant && route.includes("{app}") ? 404 : ok;
}

async function send(daemon, { route, body }, ids, { headers }) {
  const [method, path] = route.replace(/\{(\w+)\}/g, (_, name) => ids[name]).split(" ");
  const response = await fetch(daemon.svix + path, { method, headers, body: JSON.stringify(body) });
  return { path, status: response.status, text: await response.text() };
}

/** Sends every probe. No reply to an outsider may hold a mark of the target, unless it repeats what it was asked. */
async function walk(daemon, caller, target) {
  const isOutsider = !caller.role || (caller.tenant && caller.tenant !== target.tenant);
  const before = await stateOf(daemon, target);
  const faults = [];
  for (const probe of probesOf(target)) {
    const { path, status, text } = await send(daemon, probe, target.ids, caller);
    const check = (isRight, fault) =>
      isRight || faults.push(`${probe.route}: ${fault} in ${status} ${text.slice(0, 300)}`);
    const expected = statusFor(probe, caller, target);
    check(status === expected, `no ${expected}`);
    if (status === expected && status >= 400) assertError(status, JSON.parse(text));
    check(!text.includes(SECRET) || probe.route.endsWith("/secret"), "the secret");
    for (const mark of isOutsider ? target.marks : [])
      check(!text.includes(mark) || (status >= 400 && path.includes(mark)), mark);
  }
  assert.deepEqual(faults, [], JSON.stringify({ role: caller.role, tenant: caller.tenant, isLink: caller.isLink }));
  await daemon.drained();
  // A link that only reads can still log out, which leaves an entry in its own tenant's audit trail.
  if (isOutsider || (caller.role === "read" && !caller.isLink)) assert.deepEqual(await stateOf(daemon, target), before);
}

async function linkOf(daemon, tenant, role) {
  return { ...(await daemon.makeLink(tenant, { read_only: role === "read" })), role, isLink: true };
}

scenario("every route of the listener has a probe", async () => {
  const table = readFileSync(join(CHECKOUT, "src/svix/route_table.cpp"), "utf8");
  const routes = [...table.matchAll(/\{\s*"([A-Z]+)",\s*"([^"]+)"/g)].map(([, method, path]) => `${method} ${path}`);
  assert.equal(routes.length, table.match(/"\/api\//g).length);
  assert.deepEqual(
    probesOf({})
      .map(({ route }) => route)
      .sort(),
    routes.sort(),
  );
});

scenario(
  "each role opens its routes and no others, as a key for all tenants, a tenant's key or a link",
  async (world) => {
    const stage = await startSvix(world);
    const { daemon } = stage;
    const callers = [
      async () => ({ role: "admin", headers: daemon.authorization }),
      ...ANY_KEY.flatMap((role) => [() => daemon.makeKey({ role }), (tenant) => daemon.makeKey({ role, tenant })]),
      ...READ.map((role) => (tenant) => linkOf(daemon, tenant, role)),
    ];
    for (const callerFor of callers) {
      const target = await settleApplication(world, stage);
      await walk(daemon, await callerFor(target.tenant), target);
    }
  },
);

scenario("a stranger, and another tenant's key or link, neither sees nor changes an application", async (world) => {
  const stage = await startSvix(world);
  const { daemon } = stage;
  const [target, other] = [await settleApplication(world, stage), await settleApplication(world, stage)];
  const revoked = await daemon.makeKey({ role: "admin" });
  await daemon.expect(204, "DELETE", `/v1/keys/${revoked.id}`);
  for (const headers of [{}, { Authorization: `Bearer ${daemon.token}0` }, revoked.headers])
    await walk(daemon, { headers }, target);
  for (const role of ANY_KEY) await walk(daemon, await daemon.makeKey({ role, tenant: other.tenant }), target);
  for (const role of READ) await walk(daemon, await linkOf(daemon, other.tenant, role), target);

  // Nor does it help to name one's own application, and one of the other's records inside it.
  const key = await daemon.makeKey({ role: "admin", tenant: other.tenant });
  await walk(daemon, key, { ...target, ids: { ...target.ids, app: target.name } });
  const before = await stateOf(daemon, target);
  for (const name of ["endpoint", "msg", "attempt"]) {
    // A PUT makes an endpoint of one's own, with that name as its uid.
    const probes = probesOf(other).filter(({ route }) => route.includes(`{${name}}`) && !/^PUT.*\}$/.test(route));
    for (const probe of probes) {
      const { status, text } = await send(daemon, probe, { ...other.ids, [name]: target.ids[name] }, key);
      assert.equal(status, 404, `${probe.route} with the other's ${name}: ${text}`);
    }
  }
  assert.deepEqual(await stateOf(daemon, target), before);
});
