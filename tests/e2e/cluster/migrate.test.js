// From SQLite to PostgreSQL, and from each schema version there to today's.
import assert from "node:assert/strict";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Webhook } from "standardwebhooks";
import { ORDER, startDaemon } from "../support/daemon.js";
import { freshDatabase, sql } from "../support/postgres.js";
import { BINARY, CHECKOUT, output, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const FIXTURES = `${CHECKOUT}tests/store/postgres/fixtures`;

const migrate = (dataDir, url, ...flags) => [BINARY, "migrate", "--data-dir", dataDir, "--database", url, ...flags];

async function assertRefused(world, command, advice) {
  const { status, stderr } = await run(world, command);
  assert.equal(status, 1, stderr);
  assert.match(stderr, advice);
}

/** All that the API shows of what is stored. */
async function everything(daemon) {
  const shown = {};
  for (const list of ["tenants", "endpoints", "keys", "audit", "events", "deliveries", "exceptions"]) {
    shown[list] = (await daemon.get(`/v1/${list}`)).items;
    assert.notDeepEqual(shown[list], [], list);
  }
  for (const list of ["events", "deliveries"]) {
    for (const { id } of shown[list]) shown[id] = (await daemon.call("GET", `/v1/${list}/${id}`)).text;
  }
  shown.groups = (await daemon.get("/v1/exception-groups")).items;
  assert.notDeepEqual(shown.groups, []);
  shown.types = (await daemon.get("/v1/event-types")).items;
  shown.statistics = (await daemon.get("/v1/statistics")).items;
  const { pending, exceptions } = await daemon.get("/v1/queue");
  const { items } = await daemon.get("/v1/activity?window=24h");
  return { ...shown, pending, exceptions, activity: items.filter((step) => step.accepted + step.attempts > 0) };
}

scenario("migrate copies all, and the cluster goes on where SQLite stopped", async (world) => {
  const receiver = await startReceiver(world, { answer: ({ target }) => (target.endsWith("/bad") ? 500 : 200) });
  const at = (name) => receiver.requests.filter(({ target }) => target.endsWith(name));
  const old = await startDaemon(world);
  await old.expect(201, "PUT", "/v1/tenants/shop", { name: "Müller 株式会社" });
  await old.expect(200, "PUT", "/v1/tenants/shop", { alias: "müller", metadata: { plan: "gold" } });
  await old.expect(201, "PUT", "/v1/event-types/step", { metadata: { group: "steps" } });
  const key = await old.makeKey({ role: "submit" });
  await old.register({ url: `${receiver.url}/bad`, events: ["order.*"], retry: [], alias: "bad", former_id: "7" });
  const held = await old.register({ url: `${receiver.url}/held`, events: ["step"], headers: { "X-Key": "sealed" } });
  await old.expect(200, "POST", `/v1/endpoints/${held.id}/pause`);
  const order = { ...ORDER, idempotency_key: "first", callback: { url: `${receiver.url}/back`, events: ["order.*"] } };
  const first = await old.submit(order);
  await old.drained();
  const [failed] = (await old.get("/v1/exceptions")).items;
  await old.expect(200, "POST", `/v1/deliveries/${failed.id}/retry`);
  await old.drained();
  const step = (data) => ({ type: "step", ordering_key: "k", channels: ["rome"], request_id: "r", data });
  await old.expect(202, "POST", "/v1/events/batch", [1, 2, 3].map(step));
  const before = await everything(old);

  const url = await freshDatabase(world);
  await assertRefused(world, migrate(old.dataDir, url), /Another hookspool is using/);
  await old.stop();
  const { status, stdout, stderr } = await run(world, migrate(old.dataDir, url, "--json"));
  assert.equal(status, 0, stderr);
  assert.match(stderr, /events: 4 of 4/);
  const counts = JSON.parse(stdout);
  assert.deepEqual(counts, { ...counts, tenants: 2, endpoints: 2, deliveries: 5, attempts: 3, subscriptions: 1 });
  await assertRefused(world, migrate(old.dataDir, url), /already holds an installation/);

  const HOOKSPOOL_MASTER_KEY = readFileSync(join(old.dataDir, "master.key"), "utf8");
  const node = await startDaemon(world, { env: { HOOKSPOOL_DATABASE: url, HOOKSPOOL_MASTER_KEY } });
  assert.deepEqual(await everything(node), before);
  assert.equal(
    await sql(url, "SELECT number, is_manual, has_succeeded FROM hookspool.attempts ORDER BY 1, 3"),
    "1|f|f\n1|f|t\n2|t|f",
  );

  const again = await node.call("POST", "/v1/events", order, { headers: key.headers });
  assert.deepEqual([again.json.id, again.json.duplicate], [first.id, true]);
  await node.submit(step(4));
  await node.submit({ ...ORDER, type: "order.paid" });
  await node.expect(200, "POST", `/v1/endpoints/${held.id}/resume`);
  await node.drained();
  const steps = at("/held").map(({ body, headers }) => [
    new Webhook(held.secret).verify(body, headers).data,
    headers["x-key"],
  ]);
  assert.deepEqual(
    steps,
    [1, 2, 3, 4].map((number) => [number, "sealed"]),
  );
  assert.equal(at("/back").length, 2);
});

scenario("migrate takes more rows than one statement holds", async (world) => {
  const old = await startDaemon(world);
  for (let batch = 0; batch < 6; ++batch) await old.expect(202, "POST", "/v1/events/batch", Array(1000).fill(ORDER));
  for (const letter of "ab") await old.submit({ type: "large", data: letter.repeat(900_000) });
  await old.stop();
  const url = await freshDatabase(world);
  assert.match(await output(world, migrate(old.dataDir, url)), /the counts agree/);
  assert.equal(await sql(url, "SELECT count(*), max(length(data)) FROM hookspool.events"), "6002|900002");
});

scenario("a migrate that cannot work says why, and leaves the database empty", async (world) => {
  const url = await freshDatabase(world);
  const old = await startDaemon(world);
  await old.stop();
  await assertRefused(world, migrate(world.folder(), url), /no .*hookspool\.db.*--data-dir/);
  await assertRefused(world, [BINARY, "migrate", "--data-dir", old.dataDir], /--database/);
  await assertRefused(world, migrate(old.dataDir, `${url}_missing`), /does not exist/);
  writeFileSync(join(old.dataDir, "master.key"), Buffer.alloc(32).toString("base64"));
  await assertRefused(world, migrate(old.dataDir, url), /another master key/);
  assert.equal(await sql(url, "SELECT count(*) FROM pg_namespace WHERE nspname = 'hookspool'"), "0");
});

for (const name of readdirSync(FIXTURES)) {
  scenario(`${name}, as that version left it, opens with all in it`, async (world) => {
    const dump = readFileSync(join(FIXTURES, name), "utf8");
    const url = await freshDatabase(world);
    await sql(url, dump);
    const env = { HOOKSPOOL_DATABASE: url, HOOKSPOOL_MASTER_KEY: /master key is (\S+)/.exec(dump)[1] };
    // The guard keeps it from sending to the fixture's addresses, which are not this test's.
    const node = await startDaemon(world, { env, allowNet: "" });
    const found = await everything(node);
    const of = (tenant, list) => found[list].filter((item) => item.tenant === tenant);
    const states = of("default", "deliveries").map(({ state, attempt_count }) => [state, attempt_count]);
    assert.deepEqual(states, [
      ["pending", 0],
      ["failed", 1],
      ["succeeded", 1],
    ]);
    assert.deepEqual(
      of("default", "groups").map(({ cause, count }) => [cause, count]),
      [["status_500", 1]],
    );
    const [event] = of("default", "events");
    assert.equal(of("default", "endpoints").length, 3);
    assert.match(found[event.id], /"total":19\.90/);
    if (name < "version_4.sql") {
      assert.deepEqual([found.pending, found.exceptions], [1, 1]);
    } else {
      // The tenant shop has an exception, and a delivery that is pending until it expires.
      const ofLater = of("clinic", "deliveries").length + of("print", "deliveries").length;
      const unfinished = found.pending + found.exceptions - ofLater;
      assert.deepEqual([of("shop", "deliveries").length, unfinished], [2, 4]);
      const endpointStates = of("shop", "endpoints").map(({ state }) => state);
      assert.deepEqual(endpointStates.sort(), ["active", "disabled"]);
    }
    if (name >= "version_5.sql") {
      const { id, data, erased_at, deliveries } = JSON.parse(found[of("clinic", "events")[0].id]);
      assert.equal(data, null);
      assert.match(erased_at, /^2026-/);
      assert.deepEqual(of("clinic", "deliveries"), [{ ...deliveries[0], erased_at, is_exception: true }]);
      await node.expect(409, "POST", `/v1/deliveries/${deliveries[0].id}/retry`);
      const repeat = { tenant: "clinic", type: "visit.booked", idempotency_key: "erased", data: {} };
      assert.equal((await node.expect(200, "POST", "/v1/events", repeat)).id, id);
    }
    if (name >= "version_6.sql") {
      assert.equal((await node.get("/v1/tenants/docs")).default_profile, "symagedocs");
      const { content_type, data } = JSON.parse(found[of("docs", "events")[0].id]);
      assert.deepEqual([content_type, data], ["application/edifact; charset=iso-8859-1", "UNB+Müller'"]);
    }
    if (name >= "version_3.sql") {
      assert.deepEqual((await node.get("/v1/tenants/default")).quota, { events: "100/s", pending: 1e5, endpoints: 50 });
      assert.deepEqual([found.keys[0].callbacks, found.keys[0].expires_at], ["own", "2036-01-01T00:00:00Z"]);
    }
    const again = `{"type":"order.shipped","idempotency_key":"first","data":{"order_ref":"ERP-12345","total":19.90}}`;
    assert.equal((await node.call("POST", "/v1/events", again)).json.id, event.id);
  });
}
