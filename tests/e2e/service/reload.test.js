// SIGHUP takes up new settings, and drops nothing.
import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import https from "node:https";
import { join } from "node:path";
import tls from "node:tls";
import { makeAuthority } from "../support/authority.js";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { insert, startProducer } from "../support/outbox.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const LOOPBACK = 'allow_net = ["127.0.0.0/8"]\n';

/** A daemon whose settings are in a file. `files` are written beside that, and `write` changes any of them. */
async function startFromFile(world, files, options = {}) {
  const folder = world.folder();
  const write = (texts) => Object.entries(texts).forEach(([name, text]) => writeFileSync(join(folder, name), text));
  write(files);
  const args = ["--config", join(folder, "settings"), ...(options.args ?? [])];
  return Object.assign(await startDaemon(world, { ...options, allowNet: null, args }), { folder, write });
}

async function servedCertificate(address, authority) {
  const { hostname: host, port } = new URL(address);
  const socket = tls.connect({ host, port, ca: authority.pem });
  await once(socket, "secureConnect");
  const { fingerprint256 } = socket.getPeerCertificate();
  socket.destroy();
  return fingerprint256;
}

const scrape = async (daemon) => (await fetch(`${daemon.admin}/metrics`, { headers: daemon.authorization })).text();

const fingerprintOf = ({ cert }) => new X509Certificate(cert).fingerprint256;

/** Submits over HTTPS, one event after the other, until `load.isOver`. Any answer but 202 fails the test. */
async function produce(daemon, agent, load) {
  const url = `${daemon.intake.replace("http", "https")}/v1/events`;
  while (!load.isOver) {
    const request = https.request(url, { method: "POST", agent, headers: daemon.authorization });
    const [response] = await once(request.end(JSON.stringify(ORDER)), "response");
    assert.equal(response.statusCode, 202);
    if (agent.keepAlive) load.keptAlive.add(request.socket);
    load.deliveries.push(...JSON.parse(Buffer.concat(await response.toArray())).deliveries);
  }
}

for (const threads of [0, 2]) {
  scenario(`reloads under load lose nothing, with ${threads} network threads`, async (world) => {
    const authority = await makeAuthority(world);
    const identities = [await authority.issue("IP:127.0.0.1"), await authority.issue("IP:127.0.0.1")];
    // Each round has other egress rules too, so that the client is replaced with requests in flight.
    const filesOf = (round) => ({
      ...identities[round % 2],
      settings: `tls_cert = "cert"\ntls_key = "key"\nallow_net = ["127.0.0.0/${8 + round}"]`,
    });
    const daemon = await startFromFile(world, filesOf(0), { args: ["--network-threads", `${threads}`] });
    const receiver = await startReceiver(world, { answer: ({ response }) => void setTimeout(() => response.end(), 5) });
    await daemon.register({ url: receiver.url, retry: [] });

    const load = { deliveries: [], keptAlive: new Set() };
    const agents = [true, true, true, false].map((keepAlive) => new https.Agent({ keepAlive, ca: authority.pem }));
    const reloadOften = async () => {
      for (let round = 1; round <= 5; round++) {
        const goal = receiver.requests.length + 20;
        await receiver.received(goal);
        daemon.write(filesOf(round));
        assert.equal((await daemon.reload()).changed, "tls_cert,allow_net");
        assert.equal(await servedCertificate(daemon.intake, authority), fingerprintOf(identities[round % 2]));
      }
    };
    await Promise.all([
      ...agents.map((agent) => produce(daemon, agent, load)),
      reloadOften().finally(() => (load.isOver = true)),
    ]);

    await daemon.drained();
    assert.equal(load.keptAlive.size, 3);
    assert.deepEqual(receiver.requests.map(({ id }) => id).sort(), load.deliveries.sort());
    assert.deepEqual((await daemon.get("/v1/deliveries?state=failed")).items, []);
  });
}

scenario(
  "new egress rules, roots and a proxy hold for the next request, and one in flight ends well",
  async (world) => {
    const [authority, other] = [await makeAuthority(world), await makeAuthority(world)];
    const daemon = await startFromFile(world, { settings: `${LOOPBACK}ca_file = "ca"`, ca: other.pem });
    const secure = await startReceiver(world, { tls: await authority.issue("IP:127.0.0.1") });
    assert.equal((await daemon.attemptAt(secure.url)).error, "tls");
    daemon.write({ ca: authority.pem });
    assert.equal((await daemon.reload()).changed, "ca_file");
    assert.equal((await daemon.attemptAt(secure.url)).status, 200);

    assert.equal((await daemon.reload()).changed, "");
    assert.equal((await daemon.attemptAt(secure.url)).status, 200);
    assert.equal(secure.requests[1].socket, secure.requests[0].socket);

    const [proxy, plain] = [await startReceiver(world), await startReceiver(world, { answer: () => undefined })];
    daemon.write({ settings: `${LOOPBACK}proxy = "127.0.0.1:${proxy.port}"` });
    await daemon.reload();
    assert.equal((await daemon.attemptAt(plain.url)).status, 200);
    assert.equal(proxy.requests[0].target, plain.url);

    daemon.write({ settings: LOOPBACK });
    await daemon.reload();
    await daemon.register({ url: plain.url, retry: [] });
    const inFlight = (await daemon.submit()).deliveries[0];
    const [request] = await plain.received(1);
    daemon.write({ settings: "" });
    await daemon.reload();
    request.response.end();
    assert.equal((await daemon.attempted(inFlight)).state, "succeeded");
    await until(() => request.socket.destroyed);
    assert.equal((await daemon.attempted((await daemon.submit()).deliveries[0])).attempts[0].error, "blocked");
    assert.equal((await daemon.call("POST", "/v1/endpoints", { url: plain.url })).status, 422);
  },
);

scenario("a changed profile is sent from then on, and one that an endpoint needs cannot go", async (world) => {
  const profiles = world.folder();
  const writeProfile = (text) => writeFileSync(join(profiles, "erp.toml"), text);
  const daemon = await startFromFile(world, { settings: `${LOOPBACK}profile_dir = "${profiles}"` });
  const receiver = await startReceiver(world, { answer: ({ headers }) => headers["x-edition"] === "2" && 200 });
  writeProfile('[headers]\nX-Edition = "1"');
  assert.equal((await daemon.reload()).changed, "profile_dir");
  const endpoint = await daemon.register({ url: receiver.url, profile: "erp" });
  const inFlight = (await daemon.submit()).deliveries[0];
  const [first] = await receiver.received(1);

  writeProfile('[headers]\nX-Edition = "2"');
  await daemon.reload();
  first.response.end();
  assert.equal((await daemon.attempted(inFlight)).state, "succeeded");
  assert.equal((await daemon.attempted((await daemon.submit()).deliveries[0])).state, "succeeded");

  rmSync(join(profiles, "erp.toml"));
  assert.match((await daemon.reload()).cause, new RegExp(`${endpoint.id}.* erp\\b`));
  assert.equal((await daemon.attempted((await daemon.submit()).deliveries[0])).state, "succeeded");
});

scenario("an outbox checks its rows against the new rules", async (world) => {
  const [producer, receiver] = [await startProducer(world), await startReceiver(world)];
  const daemon = await startFromFile(world, { settings: "" }, { args: producer.args });
  const row = insert({ data: "{}", callback: JSON.stringify({ url: receiver.url }) });
  await producer.sql(row);
  await until(async () => (await producer.count("error IS NOT NULL")) === 1);
  daemon.write({ settings: LOOPBACK });
  await daemon.reload();
  await producer.sql(row);
  await receiver.received(1);
});

scenario("a bad file keeps all of the old settings, and the log says why", async (world) => {
  const authority = await makeAuthority(world);
  const [old, renewed] = [await authority.issue("IP:127.0.0.1"), await authority.issue("IP:127.0.0.1")];
  const listener = 'tls_cert = "cert"\ntls_key = "key"\n';
  const daemon = await startFromFile(world, { ...old, settings: listener, junk: "junk" });
  for (const [files, cause] of [
    [{ settings: `${listener}${LOOPBACK}log_levle = "debug"` }, /settings:4.*log_level/],
    [{ settings: `${listener}${LOOPBACK}proxy = "socks5://erp:hush@127.0.0.1:1"` }, /proxy/],
    [{ settings: `${listener}${LOOPBACK}ca_file = "junk"` }, /junk/],
    [{ settings: `${listener}${LOOPBACK}default_profile = "nonesuch"` }, /nonesuch/],
    [{ settings: `${listener}${LOOPBACK}`, key: old.key }, /key.*not the key of/],
  ]) {
    daemon.write({ ...renewed, ...files });
    const line = await daemon.reload();
    assert.equal(line.level, "error");
    assert.match(await scrape(daemon), /^hookspool_last_reload_failed 1$/m);
    assert.match(line.cause, cause);
    assert.equal(await servedCertificate(daemon.intake, authority), fingerprintOf(old));
    const refused = await daemon.call("POST", "/v1/endpoints", { url: "http://127.0.0.1:1/" });
    assertProblem(refused, 422, refused.json.code, { detail: /allow-net/ });
  }
  assert.doesNotMatch(daemon.stderr, /hush/);

  // The certificates of a test last for a day, so the start has warned too.
  const warnings = () => daemon.log.filter(({ message }) => message.endsWith("must be renewed"));
  assert.equal(warnings().length, 1);
  daemon.write({ ...renewed, settings: listener });
  assert.equal((await daemon.reload()).changed, "tls_cert");
  assert.match(await scrape(daemon), /^hookspool_last_reload_failed 0$/m);
  assert.equal(Date.parse(warnings()[1].expires_at), Date.parse(new X509Certificate(renewed.cert).validTo));
});

scenario("a setting that needs a restart is named at each reload, and the log level changes", async (world) => {
  const identity = await (await makeAuthority(world)).issue("IP:127.0.0.1");
  const daemon = await startFromFile(world, { ...identity, settings: LOOPBACK });
  const receiver = await startReceiver(world);
  await daemon.attemptAt(receiver.url);
  assert.ok(!daemon.log.some(({ level }) => level === "debug"));

  daemon.write({
    settings: `${LOOPBACK}log_level = "debug"\nretention = "7d"\nadmin_tls_cert = "cert"\nadmin_tls_key = "key"`,
  });
  writeFileSync(join(daemon.dataDir, "admin.token"), "a-new-token-that-is-long-enough\n");
  assert.equal((await daemon.reload()).changed, "log_level");
  assert.equal((await daemon.reload()).changed, "");
  const named = daemon.log.filter(({ message }) => message === "a changed setting needs a restart");
  const expected = ["admin_tls_cert", "retention", "admin.token"];
  assert.deepEqual(
    named.map(({ setting }) => setting),
    [...expected, ...expected],
  );
  await daemon.attemptAt(receiver.url);
  await until(() => daemon.log.some(({ level }) => level === "debug"));
});
