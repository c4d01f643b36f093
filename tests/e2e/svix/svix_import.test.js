// `hookspool import svix`, from another hookspool's Svix listener, and from a stand-in for what only Svix has.
import assert from "node:assert/strict";
import { makeAuthority } from "../support/authority.js";
import { assertEnds } from "../support/command_line.js";
import { BINARY, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";
import { LIBRARIES, OTHER_SECRET, PAID, SECRET, startSvix, verifies } from "../support/svix.js";
import { arrivalOf, assertHas, idsOf } from "../support/svix.js";

function runImport(daemon, { url, token, caFile }, ...flags) {
  if (caFile) flags.push("--svix-ca-file", caFile);
  const place = ["--daemon-url", daemon.admin, "--data-dir", daemon.dataDir];
  const env = { SVIX_AUTH_TOKEN: token ?? "" };
  return run(daemon.world, [BINARY, "import", "svix", "--url", url, ...place, ...flags], { env });
}

/** The report of an import that must end with `status`. Its `found` has a short line for each finding. */
async function reportOf(status, ...command) {
  const ended = await runImport(...command, "--json");
  assertEnds(ended, status, /So far: 1 event type, 0 applications/);
  const report = JSON.parse(ended.stdout);
  return { ...report, found: report.findings.map(({ effect, id }) => `${effect} ${id}`), stderr: ended.stderr };
}

const counts = (created, updated, refused = 0) => ({ created, updated, refused });
const timeless = (record) => ({ ...record, createdAt: undefined, updatedAt: undefined });

scenario("after an import from another hookspool, a receiver verifies with its old secret", async (world) => {
  const [old, { daemon, svix }] = await Promise.all([startSvix(world), startSvix(world)]);
  const source = { url: old.daemon.svix, token: old.daemon.token };
  const receiver = await startReceiver(world);
  const schemas = { 1: { type: "object", examples: [{ order: 1 }] } };
  const type = { name: "order.paid", description: "Paid", schemas, groupName: "orders", featureFlags: ["a", "b"] };
  await old.svix.eventType.create({ ...type, deprecated: true });
  await old.svix.eventType.create({ name: "cart.left", description: "", archived: true });
  const app = await old.svix.application.create({ name: "Acme", uid: "acme", metadata: { plan: "gold" } });
  const register = (name, fields) =>
    old.svix.endpoint.create("acme", { url: `${receiver.url}/${name}`, uid: name, ...fields });
  const shop = await register("shop", {
    ...{ description: "Shop", metadata: { team: "web" }, headers: { "X-Shop": "7" } },
    ...{ eventTypes: ["order.paid"], channels: ["eu"], throttleRate: 100 },
  });
  const books = await register("books", { headers: { Authorization: "Bearer books", "X-Area": "eu" } });
  const off = await register("off", { disabled: true });
  const { key } = await old.svix.endpoint.getSecret("acme", "shop");

  const dry = await runImport(daemon, source, "--dry-run");
  assertEnds(dry, 1, /paused or refused/);
  assert.match(dry.stdout, /^endpoints +3 +0 +0$/m);
  assert.match(dry.stdout, new RegExp(`^paused: endpoint ${books.id} of ${app.id}\n.*Authorization`, "m"));
  assert.deepEqual((await daemon.get("/v1/audit")).items, []);

  const first = await reportOf(1, daemon, source);
  assertHas(first, { event_types: counts(2, 0), applications: counts(1, 1), endpoints: counts(3, 0), complete: true });
  assert.deepEqual(first.found, [`paused ${books.id}`]);
  for (const read of [
    (client) => client.application.get(app.id),
    (client) => client.application.get("acme"),
    ...[shop.id, "shop", books.id, off.id].map((name) => (client) => client.endpoint.get(app.id, name)),
    ...["order.paid", "cart.left"].map((name) => (client) => client.eventType.get(name)),
    (client) => client.endpoint.getSecret("acme", shop.id),
    (client) => client.endpoint.getHeaders("acme", shop.id),
  ]) {
    assert.deepEqual(timeless(await read(svix)), timeless(await read(old.svix)));
  }

  const message = await svix.message.create(app.id, { ...PAID, channels: ["eu"] });
  const got = await arrivalOf(receiver, message, "/hook/shop");
  for (const library of LIBRARIES) assert.ok(verifies(key, got, library));
  assertHas(got, { body: JSON.stringify(PAID.payload), headers: { ...got.headers, "x-shop": "7" } });

  // The endpoint that lacks a header has got nothing. The operator sets it, and things change at the source.
  const held = `/v1/endpoints/${first.findings[0].endpoint_id}`;
  assertHas(await daemon.get(`${held}/health`), { state: "paused", pending: 1 });
  await svix.endpoint.patchHeaders("acme", "books", { headers: { Authorization: "Bearer books" } });
  assert.match((await reportOf(1, daemon, source)).findings[0].reason, /lacks nothing now/);
  await daemon.expect(200, "POST", `${held}/resume`);
  assert.equal((await arrivalOf(receiver, message, "/hook/books")).headers.authorization, "Bearer books");
  await old.svix.endpoint.patchHeaders("acme", "books", { headers: { "X-Area": "us" } });
  await old.svix.endpoint.rotateSecret("acme", "shop", { key: SECRET });
  await old.svix.endpoint.patch("acme", "shop", { uid: "store", channels: null, url: `${receiver.url}/store` });
  await old.svix.application.patch("acme", { uid: "acme-2" });

  const again = await reportOf(0, daemon, { ...source, url: `${source.url}/api/v1/` });
  assertHas(again, { event_types: counts(0, 2), applications: counts(0, 2), endpoints: counts(0, 3), found: [] });
  assert.deepEqual(idsOf(await svix.endpoint.list("acme-2")), [off.id, books.id, shop.id]);
  const next = await svix.message.create("acme-2", PAID);
  assertHas((await arrivalOf(receiver, next, "/hook/books")).headers, {
    authorization: "Bearer books",
    "x-area": "us",
  });
  const moved = await arrivalOf(receiver, next, "/hook/store");
  assert.ok(verifies(key, moved) && verifies(SECRET, moved));

  // Neither an endpoint that is gone, nor one whose header cannot follow it to another origin, stays live.
  await old.svix.endpoint.delete("acme-2", "store");
  await old.svix.endpoint.patch("acme-2", "books", { url: (await startReceiver(world)).url });
  assert.deepEqual((await reportOf(1, daemon, source)).found, [
    `refused ${books.id}`,
    `paused ${books.id}`,
    `paused ${shop.id}`,
  ]);
  assert.equal((await daemon.get("/v1/endpoints?state=paused")).items.length, 2);
  assert.deepEqual((await svix.endpoint.getHeaders("acme-2", books.id)).sensitive, ["Authorization"]);
});

scenario("a second import follows uids that were swapped, and lists what Svix no longer has", async (world) => {
  const [old, { daemon, svix }] = await Promise.all([startSvix(world), startSvix(world)]);
  const source = { url: old.daemon.svix, token: old.daemon.token };
  const { url } = await startReceiver(world);
  await old.svix.eventType.create({ name: "order.paid", description: "" });
  const ids = {};
  for (const uid of ["left", "right", "gone"]) {
    ids[uid] = (await old.svix.application.create({ name: uid, uid })).id;
    await old.svix.endpoint.create(uid, { url, uid: "shop" });
  }
  assert.deepEqual((await reportOf(0, daemon, source)).found, []);

  await old.svix.application.patch(ids.left, { uid: null });
  await old.svix.application.patch(ids.right, { uid: "left" });
  await old.svix.application.patch(ids.left, { uid: "right" });
  await old.svix.application.delete("gone");
  const { id: endpoint } = await old.svix.endpoint.get(ids.left, "shop");
  await svix.endpoint.patch(ids.left, "shop", { url: url.replace("//", "//u:p@") });
  const report = await reportOf(0, daemon, source);
  assert.deepEqual(report.found, [`noted ${endpoint}`, `noted ${ids.gone}`]);
  assert.match(report.findings.map(({ reason }) => reason).join("\n"), /sends a login.*\n.*does not list it/);
  assert.equal((await svix.application.get("left")).id, ids.right);
  assert.equal((await svix.application.get("right")).id, ids.left);

  // Another customer's tenant never loses its name to an application that only has the same uid.
  const heir = await old.svix.application.create({ name: "Heir", uid: "gone" });
  assert.deepEqual((await reportOf(1, daemon, source)).found.slice(1), [`refused ${heir.id}`, `noted ${ids.gone}`]);
  assert.equal((await svix.application.get("gone")).id, ids.gone);
});

scenario("an import does not merge two customers whose tenants have the same id", async (world) => {
  const [old, { daemon }] = await Promise.all([startSvix(world), startSvix(world)]);
  const source = { url: old.daemon.svix, token: old.daemon.token };
  const { url } = await startReceiver(world);
  await old.svix.eventType.create({ name: "order.paid", description: "" });
  const here = { named: { name: "Ours" }, aliased: { alias: "1001" }, used: {}, same: { name: "Theirs" } };
  for (const [id, fields] of Object.entries(here)) {
    await daemon.expect(201, "PUT", `/v1/tenants/${id}`, fields);
    await old.daemon.expect(201, "PUT", `/v1/tenants/${id}`, { name: "Theirs" });
    await old.svix.endpoint.create(id, { url });
  }
  await daemon.register({ url, tenant: "used" });
  const refusals = ["refused aliased", "refused named", "refused used"];
  assert.deepEqual((await reportOf(1, daemon, source)).found.sort(), refusals);
  const imported = (await daemon.get("/v1/endpoints")).items.filter(({ former_id }) => former_id);
  assert.deepEqual(
    imported.map(({ tenant }) => tenant),
    ["same"],
  );
  assert.equal((await daemon.get("/v1/tenants/1001")).id, "aliased");

  // A tenant that was imported stays the application's, whatever changes on either side.
  await daemon.register({ url, tenant: "same" });
  await old.svix.application.patch("same", { name: "Renamed" });
  assert.deepEqual((await reportOf(1, daemon, source)).found.sort(), refusals);
  assert.equal((await daemon.get("/v1/tenants/same")).name, "Renamed");
});

/**
 * Serves `routes`, by the paths after /api/v1. An array is a list, which comes in pages of two. A number is a status.
 * `troubles` are statuses that the next requests get instead, where 0 hangs up.
 */
async function startStandIn(world, routes, troubles) {
  const answer = ({ target, headers, response, socket }) => {
    if (headers.authorization !== "Bearer their-token") return 401;
    if (troubles.length > 0) return troubles.shift() || void socket.destroy();
    const { pathname, searchParams } = new URL(target, "http://svix.test");
    let found = routes[pathname.replace("/api/v1", "")] ?? 404;
    if (typeof found === "number") return found;
    if (Array.isArray(found)) {
      const start = Number(searchParams.get("iterator"));
      found = { data: found.slice(start, start + 2), iterator: `${start + 2}`, done: start + 2 >= found.length };
    }
    response.end(JSON.stringify(found));
  };
  const authority = await makeAuthority(world);
  const server = await startReceiver(world, { answer, tls: await authority.issue("IP:127.0.0.1") });
  return { ...server, url: new URL(server.url).origin, token: "their-token", caFile: authority.file };
}

scenario("an import pages, outlasts a busy server, and lists what it cannot carry over", async (world) => {
  const { daemon, svix } = await startSvix(world);
  await daemon.expect(201, "PUT", "/v1/tenants/taken", { alias: "app_alias", name: "Ours" });
  const { url } = await startReceiver(world);
  const endpoints = {
    ep_plain: { endpoint: { filterTypes: ["order.paid"], rateLimit: 5 }, stats: { pending: 1, sending: 2 } },
    ep_ed25519: { secret: { key: `whpk_${"A".repeat(43)}=` } },
    ep_transformed: { transformation: { enabled: true, code: "function handler(webhook) { return webhook; }" } },
    ep_unreadable: { secret: 403 },
    ep_unsure: { transformation: 403 },
    ep_plain_too: { transformation: { enabled: false, code: "function handler() {}" } },
    ep_wordy: { endpoint: { description: "é".repeat(501), disabled: true } },
    ep_refused: { endpoint: { url: "ftp://127.0.0.1/hook" } },
  };
  const routes = {
    "/event-type": [{ name: "order.paid", description: "", schemas: { 2: { title: "Old" }, 10: { title: "New" } } }],
    "/app": [
      { id: "app_clash", name: "Clash", uid: "taken" },
      { id: "app_alias", name: "Alias" },
      { id: "app_2Abc", name: "Acme", rateLimit: 20 },
    ],
    "/app/app_2Abc/endpoint": Object.entries(endpoints).map(([id, { endpoint }]) => ({ id, url, ...endpoint })),
  };
  for (const [id, own] of Object.entries(endpoints)) {
    const parts = { secret: { key: OTHER_SECRET }, headers: { headers: {}, sensitive: [] }, ...own };
    for (const [part, answer] of Object.entries(parts)) routes[`/app/app_2Abc/endpoint/${id}/${part}`] = answer;
  }
  const source = await startStandIn(world, routes, [429, 503, 0]);

  const report = await reportOf(1, daemon, source);
  assert.match(report.stderr, /answered 429[^]*answered 503/);
  assertHas(report, { applications: counts(1, 0, 2), endpoints: counts(7, 0, 1), complete: true });
  const expected = [
    ["noted order.paid", /2 versions.* version 10/],
    ["refused app_clash", /taken.*None of its endpoints/],
    ["refused app_alias", /alias of the tenant taken/],
    ["noted app_2Abc", /limit of 20/],
    ["noted ep_plain", /3 pending messages/],
    ["paused ep_ed25519", /Ed25519/],
    ["paused ep_transformed", /transformation/],
    ["paused ep_unreadable", /secret/],
    ["paused ep_unsure", /whether it has a transformation/],
    ["noted ep_wordy", /description .* is cut/],
    ["refused ep_refused", /http/],
  ];
  assert.deepEqual(
    report.found,
    expected.map(([line]) => line),
  );
  expected.forEach(([, reason], index) => assert.match(report.findings[index].reason, reason));
  assert.ok(source.requests.every(({ method }) => method === "GET"));
  assert.ok(!JSON.stringify(report).includes(OTHER_SECRET));

  const { items } = await daemon.get("/v1/endpoints?state=active");
  assert.deepEqual(
    items.map((endpoint) => [endpoint.former_id, endpoint.profile, endpoint.events, endpoint.rate_limit]),
    [
      ["ep_plain_too", "svix", ["*"], "20/s"],
      ["ep_plain", "svix", ["order.paid"], "5/s"],
    ],
  );
  assert.deepEqual((await svix.eventType.get("order.paid")).schemas, { 10: { title: "New" } });
  assert.equal((await daemon.get("/v1/tenants/taken")).name, "Ours");

  routes["/app/app_2Abc/endpoint"] = { data: [], done: false };
  const halfway = await reportOf(1, daemon, source);
  assertHas(halfway, { complete: false, endpoints: counts(0, 0) });
  assert.match(halfway.stderr, /neither ends nor goes on[^]*safe to run it again/);
  assert.equal((await daemon.get("/v1/endpoints?state=active")).items.length, 2);

  assertEnds(await runImport(daemon, { ...source, caFile: null }), 1, /--svix-ca-file/);
  assertEnds(await runImport(daemon, { url: source.url }), 1, /token.*SVIX_AUTH_TOKEN/);
  assertEnds(await runImport(daemon, { ...source, token: "wrong" }), 1, /refused the token from SVIX_AUTH_TOKEN/);
  assertEnds(await runImport(daemon, { ...source, url: daemon.admin }), 1, /--daemon-url is hookspool's/);
});
