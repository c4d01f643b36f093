// A request of the admin API that is sent twice with one Idempotency-Key is carried out once.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import net from "node:net";
import { gzipSync } from "node:zlib";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { probesOf, send, takeBackup } from "../support/probes.js";
import { BINARY, output } from "../support/program.js";
import { listen, startReceiver } from "../support/receiver.js";
import { REPLAYED, REPLAY_ALL, assertOneFirst, assertRepeats, countEntries, postWithKey } from "../support/repeats.js";
import { scenario, until } from "../support/scenario.js";
import { queryStore, storedText } from "../support/stores.js";
import { settleTenant, readyForProbes } from "../support/tenants.js";

const HOOK = { url: "http://127.0.0.1:1/hook" };
const isSubmission = (route) => route.startsWith("POST /v1/events");
const isPreview = (route) => route.endsWith("/preview");
const countAnswers = async ({ world, dataDir }) =>
  Number(await queryStore(world, dataDir, "SELECT count(*) FROM answers"));

scenario("every route that changes something is carried out once, however its copies arrive", async (world) => {
  const daemon = await startDaemon(world);
  const kestrel = await readyForProbes(world, daemon, await settleTenant(world, daemon, "kestrel"));
  const probes = probesOf(kestrel, await takeBackup(daemon)).filter(({ route }) => !route.startsWith("GET"));
  const documented = Object.entries((await daemon.get("/openapi.json")).paths).flatMap(([path, item]) =>
    ["post", "put", "patch", "delete"].flatMap((method) =>
      item[method] ? [[`${method.toUpperCase()} ${path}`, item[method]]] : [],
    ),
  );
  assert.deepEqual(probes.map(({ route }) => route).sort(), documented.map(([route]) => route).sort());

  for (const probe of probes) {
    const { route, ok } = probe;
    const copy = () => send(daemon.admin, probe, { ...daemon.authorization, "Idempotency-Key": route });
    const entries = await countEntries(daemon, route);
    const answers = [...(await Promise.all([copy(), copy(), copy()])), await copy()];
    if (isPreview(route)) {
      // It changes nothing, and a stored answer would keep a payload where no erasure finds it.
      assert.ok(answers.every(({ status, headers }) => status === ok && !headers.has(REPLAYED)));
      assert.equal(await countEntries(daemon, route), 0);
    } else if (isSubmission(route)) {
      assert.equal(new Set(answers.map(({ text }) => text.match(/evt_\w+/g).join())).size, 1, route);
    } else if (ok >= 400) {
      for (const { status } of answers) assert.equal(status, ok, route);
    } else {
      assert.equal(assertOneFirst(answers).status, ok, route);
      assert.equal(await countEntries(daemon, route), entries + 1, route);
    }
  }
  assert.equal(kestrel.receiver.requests.filter(({ headers }) => headers["hookspool-test"]).length, 1);
  for (const [route, { parameters = [] }] of documented.filter(([route]) => !isPreview(route)))
    assert.match(JSON.stringify(parameters), /idempotencyKey/, `${route} does not document the header.`);
});

scenario("an answer is sealed, and outlasts a crash and a new master key until it expires", async (world) => {
  const [oldKey, newKey] = [randomBytes(32), randomBytes(32)].map((bytes) => bytes.toString("base64"));
  const killed = await startDaemon(world, { env: { HOOKSPOOL_MASTER_KEY: oldKey } });
  const { dataDir } = killed;
  const requests = [
    ["hush-1", "/v1/endpoints", HOOK],
    ["hush-2", "/v1/keys", { role: "read" }],
    ["hush-3", "/v1/tenants/default/rotate-secret"],
  ];
  const firsts = [];
  for (const request of requests) firsts.push(await postWithKey(killed, ...request));
  await killed.endWith("SIGKILL");
  const stored = storedText(dataDir);
  for (const text of ["hush-", ...firsts.map(({ json }) => json.secret ?? json.token)])
    assert.ok(!stored.includes(text), text);

  const env = { HOOKSPOOL_MASTER_KEY: newKey, HOOKSPOOL_OLD_MASTER_KEY: oldKey };
  const rotated = await startDaemon(world, { dataDir, env });
  for (const [index, request] of requests.entries())
    assertRepeats(await postWithKey(rotated, ...request), firsts[index]);
  assert.equal((await rotated.get("/v1/endpoints")).items.length, 1);

  const lifetimes = await queryStore(world, dataDir, "SELECT DISTINCT expires_at - held_until FROM answers");
  assert.equal(Number(lifetimes), 24 * 3600e6);
  // These are more than one step of the purge removes.
  await Promise.all(Array.from({ length: 101 }, (_, n) => postWithKey(rotated, `${n}`, "/v1/keys", { role: "read" })));
  await queryStore(world, dataDir, "UPDATE answers SET expires_at = 1");
  const anew = await postWithKey(rotated, "hush-2", "/v1/endpoints", HOOK);
  assert.deepEqual([anew.status, anew.headers.get(REPLAYED)], [201, null]);
  await rotated.endWith("SIGKILL");
  const purging = await startDaemon(world, { dataDir, env });
  await until(async () => (await countAnswers(purging)) === 1);
});

scenario("a key belongs to its caller and its request, and a refusal leaves it free", async (world) => {
  const daemon = await startDaemon(world);
  const shop = await daemon.addTenant("shop");
  const colleague = daemon.withKey(await daemon.makeKey({ role: "admin", tenant: "shop" }));
  const body = { ...HOOK, tenant: "shop" };

  assertProblem(await postWithKey(shop, "k", "/v1/endpoints", { url: "nonsense" }), 422, "invalid_value");
  const firsts = [];
  for (const caller of [shop, colleague, daemon]) firsts.push(await postWithKey(caller, "k", "/v1/endpoints", body));
  assert.equal(new Set(firsts.map(({ json }) => json.secret)).size, 3);
  const zipped = { headers: { ...shop.authorization, "idempotency-key": "k", "Content-Encoding": "gzip" } };
  assertRepeats(await shop.call("POST", "/v1/endpoints/", gzipSync(JSON.stringify(body)), zipped), firsts[0]);

  const refuses = async (detail, ...request) =>
    assertProblem(await postWithKey(shop, ...request), 409, "idempotency_conflict", { detail });
  await refuses(/used before, with another body/, "k", "/v1/endpoints", { ...body, name: "Shop" });
  await refuses(/used before, for POST \/v1\/endpoints\. /, "k", "/v1/keys", { role: "read" });
  const [one, other] = firsts.map(({ json }) => `/v1/endpoints/${json.id}`);
  const paused = await postWithKey(shop, "p", `${one}/pause`);
  await refuses(new RegExp(`for POST ${one}/pause`), "p", `${other}/pause`);
  assertProblem(await postWithKey(shop, "k".repeat(256), "/v1/endpoints", body), 422, "invalid_value");

  // A late copy undoes nothing that came after the first, and is answered even when its endpoint is gone.
  await shop.expect(200, "POST", `${one}/resume`);
  assertRepeats(await postWithKey(shop, "p", `${one}/pause`), paused);
  assert.equal((await shop.get(one)).state, "active");
  await shop.expect(204, "DELETE", one);
  assertRepeats(await postWithKey(shop, "p", `${one}/pause`), paused);

  assert.equal(await countAnswers(daemon), 4);
  await daemon.expect(204, "DELETE", "/v1/tenants/shop");
  assert.equal(await countAnswers(daemon), 0);
});

scenario("a replay that has stopped at a quota goes on where it was", async (world) => {
  const daemon = await startDaemon(world);
  const receiver = await startReceiver(world);
  await daemon.offer(Array(250).fill(ORDER));
  const path = `/v1/endpoints/${(await daemon.register({ url: receiver.url, state: "paused" })).id}`;
  await daemon.expect(200, "PUT", "/v1/tenants/default", { quota: { pending: 150 } });
  const replay = () => postWithKey(daemon, "k", `${path}/replay`, REPLAY_ALL);

  assertProblem(await replay(), 429, "quota_exceeded");
  assertProblem(await replay(), 429, "quota_exceeded");
  await daemon.expect(200, "POST", `${path}/resume`);
  await daemon.drained();
  assert.deepEqual((await replay()).json, { count: 250, scanned: 250, next_cursor: null });
  await daemon.drained();
  assert.equal(receiver.requests.length, 250);
  assert.equal(await countEntries(daemon, "POST /v1/endpoints/{id}/replay"), 1);
});

scenario("the command line sends a change again whose answer was lost, and takes a key for scripts", async (world) => {
  const daemon = await startDaemon(world);
  let answersToLose = 1;
  const server = net.createServer(async (client) => {
    const upstream = net.connect(Number(new URL(daemon.admin).port), "127.0.0.1").on("error", () => {});
    client.on("close", () => upstream.destroy()).pipe(upstream);
    if (answersToLose-- <= 0) return upstream.pipe(client);
    await once(upstream, "data");
    client.destroy();
  });
  const { port } = await listen(world, server, "http");
  const run = (...args) =>
    output(world, [BINARY, ...args, "--json", "--url", `http://127.0.0.1:${port}`, "--data-dir", daemon.dataDir]);

  const { id, secret } = JSON.parse(await run("endpoint", "add", HOOK.url));
  assert.match(secret, /^whsec_/);
  assert.equal((await daemon.get("/v1/endpoints")).items.length, 1);
  for (const command of [
    ["endpoint", "add", HOOK.url],
    ["endpoint", "rotate", id],
    ["key", "add", "read"],
  ]) {
    const keyed = [...command, "--idempotency-key", command.join(" ")];
    assert.equal(await run(...keyed), await run(...keyed));
  }
});
