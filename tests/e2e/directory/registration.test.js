// Lists of endpoints, rotation, test events, and what registration refuses.
import assert from "node:assert/strict";
import { assertProblem, startDaemon } from "../support/daemon.js";
import { LIBRARIES } from "../support/libraries.js";
import { manualVerifiers } from "../support/manual.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const url = "https://shop.test/in";

scenario("what could not be delivered is refused at registration, with its field", async (world) => {
  const daemon = await startDaemon(world, { args: ["--allow-http"] });
  const oauth2 = { token_url: "https://login.test/", client_id: "c", client_secret: "hush" };
  for (const [field, fields, detail] of [
    ["profile", { profile: "strype" }, /Did you mean `stripe`/],
    ["secret", { secret: "hush" }, /whsec_/],
    ["secret", { profile: "standard-ed25519", secret: "whsec_hush" }, /whsk_/],
    ["secret", { profile: "standard-ed25519", secret_source: "tenant" }, /tenant's secret/],
    ...["nitro-sign", "symagedocs", "adobe-eqp"].map((profile) => [
      "url",
      { profile, url: "http://shop.test/" },
      /HTTPS only/,
    ]),
    ["username", { profile: "adobe-eqp" }],
    ["password", { profile: "adobe-eqp", username: "u" }],
    ["username", { password: "hush" }],
    ["username", { username: "a:b" }, /colon/],
    ["url", { url: "https://u:hush@shop.test/", username: "v" }],
    ["key_id", { key_id: 'a"b' }],
    ...["Host", "content-length", "Webhook-Signature"].map((name) => [
      "headers",
      { headers: { [name]: "hush" } },
      /itself/,
    ]),
    ["headers", { headers: { X: "hush\r\nEvil: 1" } }, /line break/],
    ["headers", { headers: { "X: hush": "1" } }],
    ["headers", { headers: [{ name: "X" }] }, /no `value`/],
    ["headers", { headers: { X: "1", x: "2" } }, /twice/],
    ["headers", { headers: "X: hush" }],
    ["headers", { headers: { authorization: "hush" }, username: "u" }, /both set/],
    ["oauth2", { oauth2, username: "u" }, /both set/],
    ["oauth2.client_secret", { oauth2: { ...oauth2, client_secret: null } }],
    ["oauth2.scopes", { oauth2: { ...oauth2, scopes: "a" } }, /Did you mean `scope`/],
    ["tls.ca", { tls: { ca: "/etc/ssl/ca.pem" } }, /text itself/],
    ["tls.cert", { tls: { key: "hush" } }],
    ["tls", { url: "http://shop.test/", tls: { ca: "x" } }, /no effect/],
    ["filter", { filter: { country: "DE" } }, /JSON Pointer/],
    ["rate_limit", { rate_limit: 10 }, /"10\/s"/],
    ["success_statuses", { success_statuses: [] }],
    ["success_statuses", { success_statuses: ["2xx", 99] }],
  ]) {
    const answer = await daemon.call("POST", "/v1/endpoints", { url, ...fields });
    assertProblem(answer, 422, answer.json.code, { field, detail });
    assert.doesNotMatch(answer.text, /hush/);
  }
  assert.deepEqual((await daemon.get("/v1/endpoints")).items, []);
});

scenario(
  "a profile decides the secret's source, the known types, and how many endpoints may have it",
  async (world) => {
    const daemon = await startDaemon(world);
    const atomyx = await daemon.register({ url, profile: "atomyx", events: ["aproved", "preflight*"] });
    assert.deepEqual([atomyx.secret_source, atomyx.secret], ["tenant", undefined]);
    assert.match(atomyx.warnings.join("|"), /^"aproved"[^|]*Did you mean `approved`\?$/);
    assert.equal((await daemon.register({ url, profile: "atomyx", secret: "s" })).secret_source, "endpoint");
    assert.deepEqual((await daemon.register({ url, events: ["anything"] })).warnings, []);

    const only = await daemon.register({ url, profile: "nitro-sign" });
    await daemon.register({ url, profile: "nitro-sign", tenant: "other" });
    await daemon.expect(200, "PATCH", `/v1/endpoints/${only.id}`, { name: "still the only one" });
    assertProblem(await daemon.call("POST", "/v1/endpoints", { url, profile: "nitro-sign" }), 409, "conflict");
    assertProblem(await daemon.call("PATCH", `/v1/endpoints/${atomyx.id}`, { profile: "nitro-sign" }), 409, "conflict");
  },
);

scenario(
  "a tenant's list is replaced in one step, and a URL that stays keeps its id, secret and deliveries",
  async (world) => {
    const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
    const put = (...call) => daemon.expect(200, "PUT", "/v1/tenants/shop/endpoints", ...call);
    const [stays, goes, comes] = ["stays", "goes", "comes"].map((name) => `${receiver.url}/${name}`);
    const first = await put({ endpoints: [stays, goes].map((url) => ({ url, state: "paused", name: "old" })) });
    const { deliveries } = await daemon.submit({ tenant: "shop", type: "t", data: {} });

    for (const [status, field, body] of [
      [422, "endpoints[1].url", { endpoints: [{ url: comes }, { url: "ftp://x" }] }],
      [422, "endpoints[1].url", { endpoints: [{ url: comes }, { url: comes }] }],
      [422, "endpoints[0].tenant", { endpoints: [{ url, tenant: "other" }] }],
      [409, "endpoints[1].profile", { endpoints: [stays, goes].map((url) => ({ url, profile: "nitro-sign" })) }],
      [422, "api_callbacks[0].password", { api_callbacks: [{ url, username: "u" }] }],
      [422, "endpoints", { endpoints: null }],
      [422, "endpoints", {}],
    ]) {
      const answer = await daemon.call("PUT", "/v1/tenants/shop/endpoints", body);
      assertProblem(answer, status, answer.json.code, { field });
    }

    const [added, kept] = (await put({ endpoints: [{ url: comes }, { url: ` ${stays}`, state: "active" }] })).endpoints;
    assert.deepEqual([kept.id, kept.name, kept.secret], [first.endpoints[0].id, null, undefined]);
    assert.match(added.secret, /^whsec_/);
    assert.equal((await daemon.attempted(deliveries[0])).state, "succeeded");
    assert.equal((await daemon.get(`/v1/deliveries/${deliveries[1]}`)).state, "cancelled");
    assert.ok(LIBRARIES.standard[0](first.endpoints[0].secret, receiver.requests[0]));

    const answer = await put({ api_callbacks: [{ name: "EQP", url: stays, username: "key", password: "hush" }] });
    assert.deepEqual(
      answer.api_callbacks.map(({ id, name, username, profile }) => [id, name, username, profile]),
      [[kept.id, "EQP", "key", "adobe-eqp"]],
    );
    assert.doesNotMatch(JSON.stringify(answer), /hush|password/);
    const asShown = { endpoints: [{ url: stays, username: "key" }] };
    assertProblem(await daemon.call("PUT", "/v1/tenants/shop/endpoints", asShown), 422, "missing_field", {
      field: "endpoints[0].password",
    });
    assert.deepEqual(await put({ endpoints: [] }), {
      endpoints: [],
      deleted: [{ id: kept.id, name: "EQP", url: stays }],
    });
    assert.deepEqual((await daemon.get("/v1/endpoints")).items, []);
  },
);

for (const [profile, hasRoom, source] of [
  ["standard", true, "endpoint"],
  ["standard", true, "tenant"],
  ["standard-ed25519", true, "endpoint"],
  ["stripe", true, "endpoint"],
  ["github", false, "endpoint"],
  ["rfc9421", false, "endpoint"],
  ["order-callback", false, "endpoint"],
  ["atomyx", false, "tenant"],
]) {
  scenario(
    `${profile}: the ${source}'s secret is rotated ${hasRoom ? "with an overlap" : "at once"}`,
    async (world) => {
      let daemon = await startDaemon(world);
      const receiver = await startReceiver(world);
      const first = await daemon.register({ url: receiver.url, tenant: "shop", profile, secret_source: source });
      const path = source === "tenant" ? "/v1/tenants/shop" : `/v1/endpoints/${first.id}`;
      const rotate = (body) => daemon.expect(200, "POST", `${path}/rotate-secret`, body);
      const verifiers = [(await manualVerifiers(world)).js.bind(null, profile), ...(LIBRARIES[profile] ?? [])];
      const assertSigners = async (...cases) => {
        await daemon.expect(200, "POST", `/v1/endpoints/${first.id}/test`);
        for (const [{ public_key, secret }, signs] of cases) {
          for (const verify of verifiers)
            assert.equal(await verify(public_key ?? secret, receiver.requests.at(-1)), signs);
        }
      };

      const second = await rotate();
      if (hasRoom) assert.equal(Math.round((Date.parse(second.overlap_until) - Date.now()) / 3600_000), 24);
      await rotate({ secret: second.secret });
      await daemon.stop();
      daemon = await startDaemon(world, { dataDir: daemon.dataDir });
      await assertSigners([first, hasRoom], [second, true]);
      assert.equal((await daemon.get(path)).secret, undefined);

      const third = await rotate({ overlap: "0s" });
      await assertSigners([first, false], [second, false], [third, true]);
    },
  );
}

scenario("a rotation that would leave an endpoint unable to sign is refused", async (world) => {
  const daemon = await startDaemon(world);
  const own = await daemon.register({ url });
  const borrowed = await daemon.register({ url, secret_source: "tenant" });
  for (const path of [`/v1/endpoints/${own.id}`, "/v1/tenants/default"]) {
    assertProblem(await daemon.call("POST", `${path}/rotate-secret`, { secret: "plain" }), 422, "invalid_value", {
      field: "secret",
    });
  }
  assertProblem(await daemon.call("POST", `/v1/endpoints/${borrowed.id}/rotate-secret`), 409, "conflict", {
    detail: /tenants/,
  });
  await daemon.expect(404, "POST", "/v1/tenants/nobody/rotate-secret");
});

scenario("a test event is marked, goes out whatever the subscription and state, and changes nothing", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world, { answer: () => 410 })];
  const test = async (fields, body) => {
    const { id } = await daemon.register({ url: receiver.url, state: "paused", ...fields });
    return daemon.expect(200, "POST", `/v1/endpoints/${id}/test`, body);
  };
  const attempt = await test({ events: ["invoice.*"] });
  const [{ id, headers, body }] = receiver.requests;
  assert.deepEqual(attempt, { ...attempt, number: 1, status: 410, error: null, outcome: "failed", delivery_id: id });
  assert.deepEqual(
    [headers["hookspool-test"], JSON.parse(body).type, JSON.parse(body).data.test],
    ["true", "hookspool.test", true],
  );

  assert.equal((await test({ profile: "atomyx", events: ["approved"] })).type, "approved");
  await test({ profile: "github" }, '{"data": [19.90]}');
  assert.equal(receiver.requests.at(-1).body, "[19.90]");
  assert.equal((await test({ url: "https://unknown.test/" })).error, "dns");
  assert.deepEqual((await daemon.get("/v1/deliveries")).items, []);
  assert.deepEqual((await daemon.get("/v1/endpoints?state=disabled")).items, []);
});
