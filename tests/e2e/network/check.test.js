// The check of an endpoint, and the causes that it shares with attempts. Every address here is loopback.
import assert from "node:assert/strict";
import net from "node:net";
import { makeAuthority } from "../support/authority.js";
import { assertProblem, startDaemon } from "../support/daemon.js";
import { SMALL_POOLS, startWithTwoTenants } from "../support/pools.js";
import { freePorts } from "../support/ports.js";
import { BINARY, run } from "../support/program.js";
import { listen, startRawReceiver, startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const YEAR = { days: 365 };

async function check(caller, url, fields) {
  const { id } = await caller.register({ url, ...fields });
  return caller.expect(200, "POST", `/v1/endpoints/${id}/check`);
}

/** The steps that did not simply pass, and who must act, as in "tls failed: operator". */
function findingsOf({ steps, advice }) {
  const troubled = steps.filter(({ result }) => result !== "ok");
  assert.equal(troubled.length, advice.length);
  return troubled.map(({ step, result }, at) => `${step} ${result}: ${advice[at].who}`).join(", ");
}

async function startLogin(world, status, body) {
  const login = await startReceiver(world, {
    answer: ({ response }) => void response.writeHead(status).end(JSON.stringify(body)),
  });
  return { ...login, oauth2: { token_url: login.url, client_id: "erp", client_secret: "hush-hush" } };
}

scenario("a check walks every step on a new connection, and sends the receiver nothing", async (world) => {
  const authority = await makeAuthority(world);
  const ca = authority.pem;
  const daemon = await startDaemon(world, { names: { "shop.test": ["127.0.0.1"] } });
  const receiver = await startReceiver(world, { tls: await authority.issue("DNS:shop.test", YEAR) });
  const login = await startLogin(world, 200, { access_token: "hush-token", expires_in: 3600 });
  const { id } = await daemon.register({
    url: `https://shop.test:${receiver.port}/`,
    tls: { ca, ...(await authority.issue("DNS:erp", YEAR)) },
    oauth2: login.oauth2,
  });
  const path = `/v1/endpoints/${id}`;
  await daemon.expect(200, "POST", `${path}/test`);

  const report = await daemon.expect(200, "POST", `${path}/check`);
  assert.deepEqual(
    report.steps.map(({ step, result }) => `${step} ${result}`),
    ["dns", "guard", "connect", "tls", "client_certificate", "token"].map((step) => `${step} ok`),
  );
  assert.deepEqual([report.result, report.advice], ["ok", []]);
  for (const { certificates } of report.steps.slice(3, 5)) {
    const [{ subject, issuer, not_before, not_after }] = certificates;
    const days = Math.round((Date.parse(not_after) - Date.parse(not_before)) / 86_400_000);
    assert.deepEqual([subject, issuer, days], ["CN=receiver", "CN=test-ca", 365]);
  }
  assert.doesNotMatch(JSON.stringify(report), /hush/);
  assert.deepEqual([receiver.connections.length, receiver.requests.length, login.requests.length], [2, 1, 2]);
  assert.deepEqual((await daemon.get("/v1/events")).items, []);
  assertProblem(await daemon.call("POST", `${path}/check`, { type: "t" }), 422, "unknown_field");

  const started = performance.now();
  for (let i = 0; i < 12; i++) assert.equal((await daemon.expect(200, "POST", `${path}/check`)).result, "ok");
  // Five at once, and one more for each 10 s.
  assert.ok(login.requests.length <= 5 + 3 + (performance.now() - started) / 10_000, `${login.requests.length}`);

  const command = [BINARY, "endpoint", "check", id, "--url", daemon.admin, "--data-dir", daemon.dataDir];
  const passed = await run(world, command);
  assert.equal(passed.status, 0, passed.stderr);
  assert.match(passed.stdout, /^tls +ok +\d+ ms +TLSv1\.3.*\n +CN=receiver, issued by CN=test-ca, valid until 2/m);
  await daemon.expect(200, "PATCH", path, { tls: null, state: "paused" });
  const [failed, json] = await Promise.all([run(world, command), run(world, [...command, "--json"])]);
  assert.match(failed.stdout, /^tls +failed[^]*For the endpoint's owner: .*tls\.ca[^]*Resume the endpoint/m);
  assert.deepEqual([failed.status, json.status, JSON.parse(json.stdout).result], [1, 1, "failed"]);
});

scenario("each obstacle is found at its step, and is put to whoever can remove it", async (world) => {
  const [authority, stranger] = await Promise.all([makeAuthority(world), makeAuthority(world)]);
  const ca = authority.pem;
  const daemon = await startDaemon(world, {
    allowNet: "127.0.0.0/30",
    names: { "inside.test": ["127.0.0.77"], "two.test": ["127.0.0.2", "127.0.0.1"], "silent.test": null },
    args: ["--allow-http"],
  });
  const [closed] = await freePorts(1);
  const [plain, guarded] = [await startReceiver(world), await startReceiver(world, { host: "127.0.0.77" })];
  const good = await authority.issue("IP:127.0.0.1", YEAR);
  const serve = async (tls) => (await startReceiver(world, { tls })).url;
  const mutual = (maxVersion) => serve({ ...good, ca, requestCert: true, maxVersion });
  const issued = (...what) => authority.issue(...what);
  const [mine, foreign] = [await issued("DNS:erp", YEAR), await stranger.issue("DNS:erp", YEAR)];
  const tokenFrom = async (...answer) => ({ oauth2: (await startLogin(world, ...answer)).oauth2 });
  const { oauth2 } = await tokenFrom(200, {});

  const cases = [
    ["dns failed: endpoint_owner", "https://unknown.test/"],
    ["dns failed: operator", "https://silent.test/", { timeout: "100ms" }],
    ["guard failed: operator", `https://inside.test:${guarded.port}/`],
    ["connect failed: receiver_owner", `http://127.0.0.1:${closed}/`],
    ["connect warning: receiver_owner", `http://two.test:${plain.port}/`],
    ["tls failed: receiver_owner", plain.url.replace("http", "https")],
    ["tls failed: endpoint_owner", await serve(good)],
    ["tls failed: receiver_owner", await serve(await issued("DNS:other.test", YEAR)), { tls: { ca } }],
    ["tls failed: receiver_owner", await serve(await issued("IP:127.0.0.1", { days: -1 })), { tls: { ca } }],
    ["tls warning: receiver_owner", await serve(await issued("IP:127.0.0.1", { days: 13 })), { tls: { ca } }],
    ["tls failed: endpoint_owner", await mutual("TLSv1.2"), { tls: { ca } }],
    ["tls failed: endpoint_owner", await mutual("TLSv1.3"), { tls: { ca } }],
    ["tls failed: endpoint_owner", await mutual("TLSv1.3"), { tls: { ca, ...foreign } }],
    ["", await mutual("TLSv1.3"), { tls: { ca, ...mine } }],
    ["client_certificate warning: endpoint_owner", await serve(good), { tls: { ca, ...(await issued("DNS:erp")) } }],
    ["token failed: endpoint_owner", plain.url, await tokenFrom(401, { error: "invalid_client" })],
    ["token failed: receiver_owner", plain.url, await tokenFrom(503, {})],
    ["token failed: operator", plain.url, { oauth2: { ...oauth2, token_url: `https://inside.test:${guarded.port}/` } }],
  ];
  const reports = [];
  for (const [, url, fields] of cases) reports.push(await check(daemon, url, fields));
  assert.deepEqual(
    reports.map(findingsOf),
    cases.map(([expected]) => expected),
  );
  assert.ok(Date.parse(reports[8].steps.at(-1).certificates[0].not_after) < Date.now(), "a refused chain is shown");
  assert.deepEqual([guarded.connections.length, plain.requests.length], [0, 0]);

  const shop = await daemon.addTenant("shop");
  for (const [, url] of cases.slice(2, 5)) {
    const shown = JSON.stringify(await check(shop, url));
    assert.match(shown, /\[private address\]/);
    assert.doesNotMatch(shown, /127\.0\.0/);
  }
});

scenario("an attempt gives the cause at each address of a name", async (world) => {
  const names = { "shop.test": ["127.0.0.1", "127.0.0.77", "127.0.0.2"] };
  const daemon = await startDaemon(world, { allowNet: "127.0.0.0/30", names });
  const [port] = await freePorts(1);
  const { detail } = await daemon.attemptAt(`https://shop.test:${port}/`);
  for (const address of ["127.0.0.1", "127.0.0.2"]) assert.ok(detail.includes(`connect to ${address}:${port}`), detail);
  assert.match(detail, /127\.0\.0\.77 is not a public address/);
});

scenario("a proxy's own words reach the operator, and a check shows its steps", async (world) => {
  const authority = await makeAuthority(world);
  const receiver = await startReceiver(world, { tls: await authority.issue("DNS:shop.test", YEAR) });
  const server = net.createServer((socket) =>
    socket.once("data", (head) => {
      if (head.includes("CONNECT shop.test:")) {
        const onward = net.connect(receiver.port, "127.0.0.1").on("error", () => {});
        socket.write("HTTP/1.1 200 OK\r\n\r\n");
        socket.pipe(onward).pipe(socket);
        return;
      }
      const login = /Proxy-Authorization: (.*)/.exec(head)[1];
      const status = head.includes("down.test") ? 503 : 403;
      socket.write(`HTTP/1.1 ${status} No\r\n\r\n`, () => socket.end(`<p>Rule 7 of squid.corp bars ${login}</p>`));
    }),
  );
  const proxy = await listen(world, server, "http");
  const daemon = await startDaemon(world, {
    names: { "squid.corp": ["127.0.0.1"] },
    args: ["--proxy", `http://erp:hush-hush@squid.corp:${proxy.port}`, "--ca-file", authority.file],
  });
  assert.match((await daemon.attemptAt("https://barred.test/")).detail, /403.*"Rule 7 of squid\.corp bars \[masked\]"/);

  const shop = await daemon.addTenant("shop");
  const reports = [];
  for (const host of ["shop", "barred", "down"]) reports.push(await check(shop, `https://${host}.test/`));
  server.close();
  reports.push(await check(shop, "https://shop.test/"));
  assert.deepEqual(
    reports[0].steps.map(({ step }) => step),
    ["dns", "guard", "proxy", "connect", "tls"],
  );
  assert.deepEqual(reports.map(findingsOf), [
    "",
    "connect failed: operator",
    "connect failed: receiver_owner",
    "proxy failed: operator",
  ]);
  assert.doesNotMatch(JSON.stringify(reports), new RegExp(`squid|Rule 7|127\\.0|:${proxy.port}`));
});

scenario("checks that hang use up only their own tenant's test events", async (world) => {
  const { greedy, quiet } = await startWithTwoTenants(world);
  const hanging = await startRawReceiver(world, () => {});
  const { id } = await greedy.register({ url: hanging.url.replace("http", "https"), timeout: "10m" });
  const calls = [];
  let refusal;
  while (!refusal) {
    assert.ok(calls.length < SMALL_POOLS.adminConnections, "Checks have taken every connection.");
    calls.push(greedy.call("POST", `/v1/endpoints/${id}/check`).then((answer) => (refusal ??= answer)));
    await until(() => refusal || hanging.connections.length === calls.length);
  }
  assertProblem(refusal, 503, "overloaded", { detail: /checks and test events/ });
  assertProblem(await greedy.call("POST", `/v1/endpoints/${id}/test`), 503, "overloaded");
  const { url } = await startReceiver(world);
  assert.equal((await check(quiet, url)).result, "ok");

  for (const socket of hanging.connections) socket.destroy();
  await Promise.all(calls);
  assert.equal((await check(greedy, url)).result, "ok");
});
