// Secrets at rest, the master key, and where secrets must not turn up.
import assert from "node:assert/strict";
import { createDecipheriv, randomBytes } from "node:crypto";
import { existsSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Webhook } from "standardwebhooks";
import { makeAuthority } from "../support/authority.js";
import { FREE_PORTS, ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { BINARY, CHECKOUT, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";
import { queryStore as sql, storeVariables, storedText } from "../support/stores.js";

const newKey = () => randomBytes(32).toString("base64");

async function refusal(world, dataDir, env) {
  const serve = [BINARY, "serve", ...FREE_PORTS, "--data-dir", dataDir];
  const { status, stderr } = await run(world, serve, { env: { ...storeVariables(dataDir), ...env } });
  assert.equal(status, 1, stderr);
  return stderr;
}

/** A stopped installation with one endpoint. `check` starts it again, and sees that it still signs. */
async function installation(world, options) {
  const receiver = await startReceiver(world);
  const first = await startDaemon(world, options);
  const { dataDir } = first;
  const { secret, id } = await first.register({ url: receiver.url, headers: { "X-Key": "of the endpoint" } });
  const callback = { url: `${receiver.url}/2`, headers: { "X-Key": "of the callback" }, secret, events: ["*"] };
  await first.submit({ ...ORDER, callback });
  await first.drained();
  await first.stop();
  async function check(env) {
    receiver.requests.length = 0;
    const daemon = await startDaemon(world, { dataDir, env });
    await daemon.submit();
    await daemon.drained();
    for (const { body, headers } of receiver.requests) new Webhook(secret).verify(body, headers);
    const keys = receiver.requests.map(({ headers }) => headers["x-key"]);
    assert.deepEqual(keys.sort(), ["of the callback", "of the endpoint"]);
    await daemon.stop();
    return daemon;
  }
  return { dataDir, keyFile: join(dataDir, "master.key"), secret, id, check };
}

scenario("no secret is in the database, the process log, the metrics or a later reply", async (world) => {
  const authority = await makeAuthority(world);
  const client = await authority.issue("DNS:client.test");
  const secrets = [client.key.split("\n")[1]];
  const secret = (prefix = "") => prefix + secrets[secrets.push(randomBytes(24).toString("hex")) - 1];
  const accessToken = secret();
  // It repeats all that it is sent, as debugging receivers do.
  const receiver = await startReceiver(world, {
    tls: await authority.issue("IP:127.0.0.1"),
    answer({ target, headers, response }) {
      if (target.endsWith("/token")) response.end(JSON.stringify({ access_token: accessToken }));
      else response.writeHead(302, { Location: `/?${headers["x-key"]}` }).end(JSON.stringify(headers));
    },
  });
  const daemon = await startDaemon(world, { args: ["--log-level", "debug", "--ca-file", authority.file] });
  const { url } = receiver;
  await daemon.expect(200, "PUT", "/v1/tenants/default", { secret: secret("whsec_") });
  const endpoints = [
    { url, secret: secret("whsec_"), headers: { "X-Key": secret("Token ") }, tls: client },
    { url: url.replace("//", `//bob:${secret()}@`), profile: "order-callback", secret: secret() },
    { url, oauth2: { token_url: `${url}/token`, client_id: "c", client_secret: secret() } },
  ];
  const paths = ["/metrics", "/v1/tenants/default"];
  for (const endpoint of endpoints) paths.push(`/v1/endpoints/${(await daemon.register(endpoint)).id}`);
  await daemon.expect(200, "POST", `${paths[2]}/rotate-secret`, { secret: secret("whsec_") });
  const rotated = await daemon.expect(200, "POST", "/v1/tenants/default/rotate-secret");
  const key = await daemon.expect(201, "POST", "/v1/keys", { role: "read" });
  const masterKey = readFileSync(join(daemon.dataDir, "master.key"), "utf8").trim();
  secrets.push(rotated.secret.slice(6), key.token, daemon.token, masterKey);

  const { id, deliveries } = await daemon.submit({
    type: "order.completed",
    data: { ok: true, order_id: "3f2b8c1e-5d47-4a9b-b6e0-7c1d2a9f4e58" },
    callback: {
      url,
      events: ["*"],
      secret: secret("whsec_"),
      headers: { "X-Key": secret() },
      username: "u",
      password: secret(),
    },
  });
  assert.equal(deliveries.length, 4);
  for (const delivery of deliveries) {
    assert.match((await daemon.attempted(delivery)).attempts[0].response_body, /"\[masked\]"|Bearer \[masked\]/);
    paths.push(`/v1/deliveries/${delivery}`, `/v1/deliveries/${delivery}/request`);
  }
  for (const { headers } of receiver.requests) {
    if (headers.authorization) secrets.push(headers.authorization.split(" ")[1]);
  }
  const lists = ["events", "deliveries", "exceptions", "endpoints", "tenants", "keys", "audit", "queue"];
  paths.push(`/v1/events/${id}`, ...lists.map((list) => `/v1/${list}`));

  const places = { test: (await daemon.call("POST", `${paths[2]}/test`)).text };
  for (const path of paths) {
    const response = await fetch(daemon.admin + path, { headers: daemon.authorization });
    assert.equal(response.status, 200, path);
    places[path] = await response.text();
  }
  places.database = storedText(daemon.dataDir);
  assert.ok(places.database.includes("3f2b8c1e-5d47"), "what is not secret can be found there");
  await daemon.stop();
  places.log = daemon.stderr + daemon.stdout;
  for (const [place, text] of Object.entries(places)) {
    for (const form of secrets.flatMap((one) => [one, btoa(one)]))
      assert.ok(!text.includes(form), `${place} has ${form}`);
  }
});

scenario("a stored secret is AES-256-GCM under a private master.key", async (world) => {
  const { dataDir, keyFile, secret } = await installation(world);
  assert.equal(statSync(keyFile).mode & 0o777, 0o600);
  const [tick, text] = (await sql(world, dataDir, "SELECT tick, secret FROM endpoints")).split("|");
  const sealed = Buffer.from(text, "base64");
  const cipher = createDecipheriv(
    "aes-256-gcm",
    Buffer.from(readFileSync(keyFile, "utf8"), "base64"),
    sealed.subarray(0, 12),
  );
  cipher.setAAD(Buffer.from(`endpoints.secret:${tick}`)).setAuthTag(sealed.subarray(-16));
  assert.equal(`${cipher.update(sealed.subarray(12, -16))}${cipher.final()}`, secret);

  await sql(world, dataDir, "UPDATE endpoints SET secret = (SELECT secret FROM tenants)");
  assert.match(await refusal(world, dataDir), /sealed value endpoints\.secret:\d+ is damaged/);
});

scenario("a wrong or missing master key stops the start, and nothing is lost", async (world) => {
  const { dataDir, keyFile, check } = await installation(world);
  const key = readFileSync(keyFile, "utf8");
  assert.match(
    await refusal(world, dataDir, { HOOKSPOOL_MASTER_KEY: newKey() }),
    /another master key than the one in HOOKSPOOL_MASTER_KEY/,
  );
  assert.match(
    await refusal(world, dataDir, { HOOKSPOOL_MASTER_KEY: "hunter2" }),
    /HOOKSPOOL_MASTER_KEY: .*32 bytes in base64/,
  );
  rmSync(keyFile);
  assert.match(await refusal(world, dataDir), /master key is missing.*master\.key/);
  assert.match(await refusal(world, dataDir, { HOOKSPOOL_OLD_MASTER_KEY: newKey() }), /master key is missing/);

  await check({ HOOKSPOOL_MASTER_KEY: key });
  const credentials = world.folder();
  writeFileSync(join(credentials, "master.key"), `\ufeff${key.trim()}\r\n`);
  await check({ CREDENTIALS_DIRECTORY: credentials });
  assert.ok(!existsSync(keyFile));
});

scenario("the master key can be rotated, and the old one then opens nothing", async (world) => {
  const [first, second] = [newKey(), newKey()];
  const { dataDir, check } = await installation(world, { env: { HOOKSPOOL_MASTER_KEY: first } });
  const sealed = await sql(world, dataDir, "SELECT secret FROM endpoints UNION SELECT credentials FROM callbacks");
  const both = { HOOKSPOOL_MASTER_KEY: second, HOOKSPOOL_OLD_MASTER_KEY: first };
  await (await check(both)).logged("secrets sealed under the new master key");
  for (const old of sealed.trim().split("\n")) assert.ok(!storedText(dataDir).includes(old));
  await check(both);
  assert.match(await refusal(world, dataDir, { HOOKSPOOL_MASTER_KEY: first }), /another master key/);
});

scenario("on SQLite a new master key is made once the file has been renamed", async (world) => {
  const { keyFile, check } = await installation(world, { store: "sqlite" });
  const old = readFileSync(keyFile, "utf8");
  renameSync(keyFile, `${keyFile}.old`);
  await check();
  assert.notEqual(readFileSync(keyFile, "utf8"), old);
  rmSync(`${keyFile}.old`);
  await check();
});

scenario("an upgrade seals the secrets that were in plain text, and leaves no copy", async (world) => {
  const dataDir = world.folder();
  await sql(world, dataDir, `.read ${CHECKOUT}tests/store/sqlite/fixtures/version_1.sql`);
  // Nothing may be sent to the fixture's addresses, which are not this test's.
  await sql(world, dataDir, "UPDATE endpoints SET state = 'paused'");
  const plain = /secret of default|whsec_Z29vZA/;
  assert.match(storedText(dataDir), plain);
  await startDaemon(world, { dataDir, store: "sqlite" });
  assert.doesNotMatch(storedText(dataDir), plain);
});

scenario("a submit key cannot have the tenant's secret sent to a URL of its choice", async (world) => {
  const [daemon, receiver] = await Promise.all([startDaemon(world), startReceiver(world)]);
  const { token } = await daemon.expect(201, "POST", "/v1/keys", { role: "submit" });
  const submit = (callback) => {
    const data = { ok: true, order_id: "3f2b8c1e-5d47-4a9b-b6e0-7c1d2a9f4e58" };
    const event = { type: "t", data, callback: { url: receiver.url, profile: "order-callback", ...callback } };
    return daemon.call("POST", "/v1/events", event, { headers: { "X-API-Key": token } });
  };
  assertProblem(await submit({}), 403, "forbidden", { field: "callback.secret" });
  assert.equal((await submit({ secret: "its own" })).status, 202);
  assert.equal((await receiver.received(1))[0].headers["x-callback-secret"], "its own");
});

scenario("a stored secret does not reach a new origin by way of a profile that only signs", async (world) => {
  const [first, before, after] = await Promise.all([startDaemon(world), startReceiver(world), startReceiver(world)]);
  const [signing, sending] = [{ profile: "github" }, { profile: "order-callback" }];
  const secret = "known only to the first origin";
  const paths = [];
  for (const name of ["given", "rotated"]) {
    paths.push(`/v1/endpoints/${(await first.register({ url: before.url, ...sending, secret })).id}`);
    await first.expect(200, "PATCH", paths.at(-1), { url: `${after.url}/${name}`, ...signing });
  }
  const assertRefused = async (daemon) => {
    const answer = await daemon.call("PATCH", paths[0], sending);
    assertProblem(answer, 422, "missing_field", { field: "secret" });
    const endpoints = [{ url: `${after.url}/given`, ...sending }];
    const listed = await daemon.call("PUT", "/v1/tenants/default/endpoints", { endpoints });
    assertProblem(listed, 422, "missing_field");
    assert.match(listed.json.field, /secret$/);
  };
  await assertRefused(first);
  await first.stop();
  const daemon = await startDaemon(world, { dataDir: first.dataDir });
  await daemon.expect(200, "PATCH", paths[0], { name: "An unrelated change" });
  await assertRefused(daemon);

  await daemon.expect(200, "PATCH", paths[0], { ...sending, secret: "given anew" });
  const rotated = await daemon.expect(200, "POST", `${paths[1]}/rotate-secret`);
  await daemon.expect(200, "PATCH", paths[1], sending);
  for (const path of paths) await daemon.expect(200, "POST", `${path}/test`);
  assert.deepEqual(
    after.requests.map(({ headers }) => headers["x-callback-secret"]),
    ["given anew", rotated.secret],
  );
});
