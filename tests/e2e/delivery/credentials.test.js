// How hookspool proves itself to a receiver.
import assert from "node:assert/strict";
import { createPrivateKey } from "node:crypto";
import { makeAuthority } from "../support/authority.js";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

/** Hands out `token1`, `token2` and so on. */
async function startTokenServer(world, { tls, isHeld = () => false } = {}) {
  const server = await startReceiver(world, {
    tls,
    answer({ response }) {
      const token = JSON.stringify({
        access_token: `token${server.requests.length}`,
        token_type: "Bearer",
        expires_in: 3600,
      });
      until(() => !isHeld()).then(() => response.end(token));
    },
  });
  return { ...server, oauth2: { token_url: server.url, client_id: "erp:1", client_secret: "hush +&", scope: "a b" } };
}

scenario("headers and Basic auth are sent, and their values are write-only", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  const created = await daemon.register({
    url: receiver.url.replace("//", "//bob:hush%40@"),
    headers: { "X-Key": "hush", "User-Agent": "erp", "X-Number": 7 },
  });
  const path = `/v1/endpoints/${created.id}`;
  const sentAfter = async (change) => {
    assert.doesNotMatch(
      JSON.stringify([created, await daemon.expect(200, "PATCH", path, change), await daemon.get("/v1/endpoints")]),
      /hush/,
    );
    await daemon.expect(200, "POST", `${path}/test`);
    const { headers } = receiver.requests.at(-1);
    return [atob(headers.authorization?.slice(6) ?? ""), headers["x-key"], headers["x-number"]];
  };
  assert.deepEqual([created.url, created.username, created.headers[0]], [receiver.url, "bob", { name: "X-Key" }]);
  assert.deepEqual(await sentAfter({ url: `${receiver.url}/2` }), ["bob:hush@", "hush", "7"]);
  assert.equal(receiver.requests[0].headers["user-agent"], "erp");
  assert.deepEqual(await sentAfter({ username: "eve", headers: created.headers.slice(0, 1) }), [
    "eve:hush@",
    "hush",
    undefined,
  ]);
  assert.deepEqual(await sentAfter({ username: null, headers: null }), ["", undefined, undefined]);
});

scenario("stored credentials do not follow a URL to another origin", async (world) => {
  const daemon = await startDaemon(world);
  const client = await (await makeAuthority(world)).issue("DNS:client");
  const oauth2 = { token_url: "https://login.test/", client_id: "c", client_secret: "s" };
  const url = "https://other.test/";
  for (const [credentials, ...shortcuts] of [
    [{ headers: { X: "1" } }, { headers: [{ name: "X" }] }],
    [{ username: "u", password: "p" }, { username: "u" }],
    [
      { oauth2 },
      { oauth2: { ...oauth2, client_secret: null } },
      { url: "https://shop.test/", oauth2: { token_url: url, client_id: "c" } },
    ],
    [{ tls: client }, { tls: { cert: client.cert } }],
    [{ profile: "order-callback", secret: "s" }],
  ]) {
    const path = `/v1/endpoints/${(await daemon.register({ url: "https://shop.test/", ...credentials })).id}`;
    for (const change of [{}, ...shortcuts])
      assertProblem(await daemon.call("PATCH", path, { url, ...change }), 422, "missing_field");
    await daemon.expect(200, "PATCH", path, { url, ...credentials });
  }
});

scenario("waiting deliveries share one token, which is renewed once after a 401", async (world) => {
  const daemon = await startDaemon(world, { args: ["--log-level", "debug"] });
  let held = true;
  let valid = "Bearer token1";
  const login = await startTokenServer(world, { isHeld: () => held });
  const receiver = await startReceiver(world, {
    answer: ({ headers }) => (headers.authorization === valid ? 200 : 401),
  });
  const endpoint = await daemon.register({ url: receiver.url, oauth2: login.oauth2 });
  await daemon.expect(202, "POST", "/v1/events/batch", Array(20).fill(ORDER));
  held = false;
  await daemon.drained();
  assert.deepEqual([login.requests.length, receiver.requests.length], [1, 20]);
  const [{ headers, body }] = login.requests;
  assert.equal(headers.authorization, `Basic ${btoa("erp%3A1:hush%20%2B%26")}`);
  assert.deepEqual(Object.fromEntries(new URLSearchParams(body)), { grant_type: "client_credentials", scope: "a b" });

  valid = "Bearer token2";
  await daemon.expect(202, "POST", "/v1/events/batch", Array(20).fill(ORDER));
  await daemon.drained();
  assert.equal(login.requests.length, 2);
  const { items } = await daemon.get("/v1/deliveries?state=succeeded");
  assert.deepEqual(
    items.map((item) => item.attempt_count),
    Array(40).fill(1),
  );

  await daemon.expect(200, "PATCH", `/v1/endpoints/${endpoint.id}`, {
    oauth2: { ...endpoint.oauth2, client_auth: "body" },
  });
  await daemon.expect(200, "POST", `/v1/endpoints/${endpoint.id}/test`);
  assert.equal(new URLSearchParams(login.requests[2].body).get("client_secret"), "hush +&");
  assert.doesNotMatch(JSON.stringify(endpoint) + daemon.stderr, /hush|token1/);
});

scenario("the token URL passes the egress guard, and the timeout covers it", async (world) => {
  const closed = await startDaemon(world, { allowNet: "127.0.0.2/32", names: { "login.test": ["127.0.0.1"] } });
  const login = await startTokenServer(world);
  const url = "https://shop.test/";
  assertProblem(await closed.call("POST", "/v1/endpoints", { url, oauth2: login.oauth2 }), 422, "destination_refused", {
    field: "oauth2.token_url",
  });
  const attempt = await closed.attemptAt(url, {
    oauth2: { ...login.oauth2, token_url: `https://login.test:${login.port}/` },
  });
  assert.deepEqual([attempt.error, login.connections.length], ["blocked", 0]);

  const silent = await startReceiver(world, { answer: () => undefined });
  const late = await (
    await startDaemon(world)
  ).attemptAt(url, { oauth2: { ...login.oauth2, token_url: silent.url }, timeout: "200ms" });
  assert.equal(late.error, "auth");
  assert.match(late.detail, /No OAuth2 token.*within 200ms/);
});

for (const maxVersion of ["TLSv1.2", "TLSv1.3"]) {
  scenario(`${maxVersion}: each endpoint has its own trust and certificate, on its own connections`, async (world) => {
    const daemon = await startDaemon(world);
    const [authority, stranger] = [await makeAuthority(world), await makeAuthority(world)];
    const ca = authority.pem;
    const tls = { ...(await authority.issue("IP:127.0.0.1")), ca, requestCert: true, maxVersion };
    const seen = [];
    const receiver = await startReceiver(world, {
      tls,
      answer: ({ socket }) => seen.push(socket.getPeerCertificate().subjectaltname) && 200,
    });
    const [a, b] = [await authority.issue("DNS:a"), await authority.issue("DNS:b")];
    for (const client of [a, b, a, b])
      assert.equal((await daemon.attemptAt(receiver.url, { tls: { ca, ...client } })).status, 200);
    assert.equal(receiver.connections.length, 2);

    // Neither the idle connections nor their sessions are of use to anyone else.
    assert.match((await daemon.attemptAt(receiver.url, { tls: a })).detail, /unknown CA.*tls\.ca/);
    assert.match((await daemon.attemptAt(receiver.url)).detail, /unknown CA/);
    assert.match((await daemon.attemptAt(receiver.url, { tls: { ca } })).detail, /client certificate/);
    assert.equal(
      (await daemon.attemptAt(receiver.url, { tls: { ca, ...(await stranger.issue("DNS:a")) } })).status,
      null,
    );
    assert.deepEqual(seen, ["DNS:a", "DNS:b", "DNS:a", "DNS:b"]);
  });
}

scenario("an endpoint's CA is trusted beside --ca-file, for its token URL too, and after a restart", async (world) => {
  const [common, own] = [await makeAuthority(world), await makeAuthority(world)];
  const args = ["--ca-file", common.file];
  const first = await startDaemon(world, { args });
  const login = await startTokenServer(world, {
    tls: { ...(await common.issue("IP:127.0.0.1")), ca: own.pem, requestCert: true },
  });
  const receiver = await startReceiver(world, { tls: await own.issue("IP:127.0.0.1") });
  const endpoint = await first.register({
    url: receiver.url,
    oauth2: login.oauth2,
    tls: { ca: own.pem, ...(await own.issue("DNS:a")) },
  });
  assert.doesNotMatch(JSON.stringify(endpoint), /PRIVATE/);
  await first.stop();
  const daemon = await startDaemon(world, { args, dataDir: first.dataDir });
  assert.equal((await daemon.attempted((await daemon.submit()).deliveries[0])).state, "succeeded");
});

scenario("a bad PEM is refused with its field", async (world) => {
  const daemon = await startDaemon(world);
  const authority = await makeAuthority(world);
  const [{ cert, key }, other] = [await authority.issue("DNS:a"), await authority.issue("DNS:b")];
  const locked = createPrivateKey(key).export({
    type: "pkcs8",
    format: "pem",
    cipher: "aes-128-cbc",
    passphrase: "pass",
  });
  for (const [field, tls, detail] of [
    ["tls.ca", { ca: authority.pem + cert.slice(0, 200) }, /not a certificate/],
    ["tls.cert", { cert: cert.replaceAll("\n", ""), key }, /line breaks/],
    ["tls.cert", { cert: cert + key, key }, /private key/],
    ["tls.key", { cert, key: cert }, /not a private key/],
    ["tls.key", { cert, key: other.key }, /not the key of/],
    ["tls.key", { cert, key: locked }, /passphrase/],
  ]) {
    assertProblem(
      await daemon.call("POST", "/v1/endpoints", { url: "https://shop.test/", tls }),
      422,
      "invalid_value",
      { field, detail },
    );
  }
  await daemon.register({ url: "https://shop.test/", tls: { cert: cert.replaceAll("\n", "\r\n"), key: key.trim() } });
});
