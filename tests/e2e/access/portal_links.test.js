// Portal links, and the listener that takes them. roles.test.js walks over every route with both.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import https from "node:https";
import { join } from "node:path";
import { makeAuthority } from "../support/authority.js";
import { assertEnds, commandLineOf } from "../support/command_line.js";
import { WITH_PORTAL, assertProblem, launchDaemon, startDaemon } from "../support/daemon.js";
import { BINARY, run } from "../support/program.js";
import { scenario, until } from "../support/scenario.js";
import { queryStore } from "../support/stores.js";

const LINKS = "/v1/tenants/default/portal-links";
const LOGO = '<svg xmlns="http://www.w3.org/2000/svg"/>';
const SHOP = "https://shop.example";

const startPortal = (world, args = [], options = {}) =>
  startDaemon(world, { ...options, args: [...WITH_PORTAL, ...args] });
const whoIs = (daemon, { headers }) => daemon.call("GET", "/v1/caller", undefined, { headers, at: daemon.portal });
const bearer = (token) => ({ headers: { Authorization: `Bearer ${token}` } });

scenario("a link has its token in the fragment, outlasts a restart, and can be revoked", async (world) => {
  const first = await startPortal(world, ["--log-level", "debug"]);
  const [one, two, three] = [
    await first.makeLink("default"),
    await first.makeLink("default", { read_only: true, expires_in: "30d", name: "Ann" }),
    await first.makeLink("default"),
  ];
  assert.equal(one.url, `${first.portal}/#link=${one.token}`);
  assert.equal(Date.parse(one.expires_at) - Date.parse(one.created_at), 3_600_000);
  assert.equal((await whoIs(first, one)).status, 200);
  await first.stop();
  assert.ok(!first.stderr.includes(one.token));

  const daemon = await startPortal(world, [], { dataDir: first.dataDir });
  const { id, expires_at } = two;
  const caller = { key_id: id, role: "read", tenant: "default", name: "Ann", expires_at, portal_link: true };
  assert.deepEqual((await whoIs(daemon, two)).json, caller);
  const page = await daemon.get(`${LINKS}?limit=2`);
  const listed = [...page.items, ...(await daemon.get(`${LINKS}?cursor=${page.next_cursor}`)).items];
  assert.deepEqual(
    listed.map((link) => link.id),
    [three.id, two.id, one.id],
  );
  assert.ok(!JSON.stringify(listed).includes("hsk_"));
  assert.deepEqual((await daemon.get("/v1/keys")).items, []);

  await daemon.expect(204, "DELETE", `/v1/portal-links/${one.id}`);
  assertProblem(await whoIs(daemon, one), 401, "unauthorized", { detail: /revoked/ });
  assert.equal((await whoIs(daemon, two)).status, 200);
  const key = await daemon.makeKey({ role: "read", tenant: "default" });
  await daemon.expect(404, "DELETE", `/v1/portal-links/${key.id}`);
  await daemon.expect(204, "DELETE", LINKS);
  for (const link of [two, three]) assert.equal((await whoIs(daemon, link)).status, 401);
  assert.equal((await whoIs(daemon, key)).status, 200);
});

scenario("a link expires, and the next one clears it away", async (world) => {
  const daemon = await startPortal(world);
  const link = await daemon.makeLink("default", { expires_in: "1s" });
  await until(async () => (await whoIs(daemon, link)).status === 401);
  assert.match((await whoIs(daemon, link)).json.detail, /The link has expired/);
  assert.deepEqual((await daemon.get(LINKS)).items, []);
  await daemon.makeLink("default");
  assert.equal(Number(await queryStore(world, daemon.dataDir, "SELECT count(*) FROM api_keys")), 1);
});

scenario("a link needs a tenant and a sound life, and does not outlast its maker", async (world) => {
  const daemon = await startDaemon(world);
  assertProblem(await daemon.call("POST", "/v1/tenants/nobody/portal-links"), 404, "not_found");
  for (const expires_in of ["0s", "31d", "soon", 3600])
    assertProblem(await daemon.call("POST", LINKS, { expires_in }), 422, "invalid_value", { field: "expires_in" });
  assertProblem(await daemon.call("POST", LINKS, { read_only: "maybe" }), 422, "invalid_value", { field: "read_only" });

  const maker = await daemon.makeKey({ role: "admin", expires_at: new Date(Date.now() + 600_000).toISOString() });
  const link = await daemon.withKey(maker).makeLink("default");
  assert.equal(link.expires_at, maker.expires_at);
  assertProblem(await daemon.call("POST", LINKS, { expires_in: "1h" }, maker), 403, "forbidden");
  assert.equal(link.url, `${daemon.admin}/#link=${link.token}`);
});

scenario("a link cannot choose where the tenant's secret is sent", async (world) => {
  const daemon = await startDaemon(world);
  const customer = daemon.withKey(await daemon.makeLink("default"));
  const list = "/v1/tenants/default/endpoints";
  const telling = { url: "http://127.0.0.1:1/ours", profile: "order-callback", secret_source: "tenant" };
  const refuses = async (method, ...call) => {
    const field = method === "PUT" ? "endpoints[0].secret" : "secret";
    assertProblem(await customer.call(method, ...call), 403, "forbidden", { field });
  };
  await refuses("POST", "/v1/endpoints", telling);
  await refuses("PUT", list, { endpoints: [telling] });
  for (const [harmless, change] of [
    [{ profile: "github" }, { profile: "order-callback" }],
    [{ secret_source: "endpoint" }, { secret_source: "tenant" }],
  ]) {
    const { id } = await customer.register({ ...telling, ...harmless });
    await refuses("PATCH", `/v1/endpoints/${id}`, change);
    await customer.expect(204, "DELETE", `/v1/endpoints/${id}`);
  }

  // The link can still look after an endpoint to which the operator has that secret sent.
  const { id } = await daemon.register(telling);
  const path = `/v1/endpoints/${id}`;
  const elsewhere = "http://127.0.0.1:1/theirs";
  await refuses("PATCH", path, { url: elsewhere });
  await refuses("PATCH", path, { request: { path: "/theirs" } });
  await refuses("PUT", list, { endpoints: [{ ...telling, id, url: elsewhere }] });
  await customer.expect(200, "POST", `${path}/pause`);
  await customer.expect(200, "PUT", list, { endpoints: [{ ...telling, name: "Shop" }] });
  assert.equal((await customer.expect(200, "PATCH", path, { url: elsewhere, secret: "its own secret" })).name, "Shop");
});

scenario("a link's holder gets no advice that only the operator can follow", async (world) => {
  const daemon = await startPortal(world);
  const link = await daemon.makeLink("default");
  const plain = ["POST", "/v1/endpoints", { url: "http://shop.test/" }];
  assertProblem(await daemon.call(...plain), 422, "destination_refused", { detail: /--allow-http/ });
  assertProblem(await daemon.call(...plain, link), 422, "destination_refused", { detail: /Use https:\/\/\.$/ });

  const status = [BINARY, "status", "--url", daemon.portal];
  const asked = await run(world, status, { env: { HOOKSPOOL_ADMIN_TOKEN: link.token } });
  assertEnds(asked, 0, /^$/);
  assert.match(asked.stdout, /^tenant +default$/m);

  await commandLineOf(world, daemon).text("tenant", "portal-link", "revoke", link.id);
  assertProblem(await daemon.call(...plain, link), 401, "unauthorized", { detail: /portal link, ask for a new one/ });
});

scenario("wrong tokens are limited, and right ones go on working from the same address", async (world) => {
  const daemon = await startPortal(world);
  const link = await daemon.makeLink("default");
  const wrong = await whoIs(daemon, bearer("hsk_wrong"));
  assert.equal(wrong.headers.get("www-authenticate"), 'Bearer realm="hookspool"');
  for (const { token } of [daemon, await daemon.makeKey({ role: "admin" })])
    assert.equal((await whoIs(daemon, bearer(token))).text, wrong.text);

  const refusal = await until(async () => {
    const answers = await Promise.all(Array.from({ length: 10 }, () => whoIs(daemon, bearer("hsk_wrong"))));
    return answers.find(({ status }) => status !== 401);
  });
  assertProblem(refusal, 429, "too_many_wrong_tokens");
  assert.match(refusal.headers.get("retry-after"), /^[123]$/);
  assert.equal((await daemon.logged("too many wrong tokens on the portal listener")).client, "127.0.0.1");
  assert.equal((await whoIs(daemon, link)).status, 200);
  assert.equal((await daemon.call("GET", "/v1/caller", undefined, bearer("hsk_wrong"))).status, 401);
});

scenario("the portal works whether or not a proxy takes its prefix off", async (world) => {
  const daemon = await startPortal(world, ["--portal-url", "https://Example.com:443/help/webhooks"]);
  const link = await daemon.makeLink("default");
  assert.equal(link.url, `https://example.com/help/webhooks/#link=${link.token}`);
  for (const at of [daemon.portal, `${daemon.portal}/help/webhooks`]) {
    assert.match(await (await fetch(`${at}/`)).text(), /<!doctype html>/i);
    const made = await daemon.call("POST", "/v1/endpoints", { url: "http://127.0.0.1:1/" }, { ...link, at });
    assert.equal(made.headers.get("location"), `/help/webhooks/v1/endpoints/${made.json.id}`);
    assert.equal(made.headers.get("cache-control"), "no-store");
    await daemon.expect(204, "DELETE", `/v1/endpoints/${made.json.id}`, undefined, { ...link, at });
  }
  const bare = await fetch(`${daemon.portal}/help/webhooks`, { redirect: "manual" });
  assert.deepEqual([bare.status, bare.headers.get("location")], [308, "/help/webhooks/"]);
});

scenario("only the origins that are named may frame or call the portal, and a reload changes them", async (world) => {
  const folder = world.folder();
  const settings = join(folder, "hookspool.toml");
  writeFileSync(settings, "");
  const daemon = await startPortal(world, ["--config", settings]);
  const link = await daemon.makeLink("default");
  const framedBy = async (at) =>
    (await fetch(at)).headers.get("content-security-policy").match(/frame-ancestors ([^;]*)/)[1];
  const callFrom = async (Origin, method, at = daemon.portal) => {
    const { status, headers } = await daemon.call(method, "/v1/caller", undefined, {
      headers: { ...link.headers, Origin },
      at,
    });
    return [status, headers.get("access-control-allow-origin")];
  };
  const look = () => daemon.expect(200, "GET", "/portal.json", undefined, { headers: {}, at: daemon.portal });
  assert.equal(await framedBy(daemon.portal), "'none'");
  assert.deepEqual(await callFrom(SHOP, "OPTIONS"), [403, null]);
  assert.deepEqual(await look(), { name: null, color: null, logo: null, is_portal_listener: true });

  writeFileSync(join(folder, "logo.svg"), LOGO);
  writeFileSync(
    settings,
    `portal_frame_origin = ["https://SHOP.example:443/", "http://localhost:3000"]
     portal_cors_origin = ["${SHOP}"]
     portal_name = "Müller & <Söhne>"
     portal_color = "#0AF"
     portal_logo = "logo.svg"`,
  );
  assert.match((await daemon.reload()).changed, /portal_logo.*portal_name/);
  assert.equal(await framedBy(daemon.portal), `${SHOP} http://localhost:3000`);
  assert.equal(await framedBy(daemon.admin), "'none'");
  assert.deepEqual(await callFrom(SHOP, "OPTIONS"), [204, SHOP]);
  assert.deepEqual(await callFrom(SHOP, "GET"), [200, SHOP]);
  assert.deepEqual(await callFrom(`${SHOP}.evil.example`, "GET"), [200, null]);
  assert.deepEqual(await callFrom(SHOP, "GET", daemon.admin), [200, null]);
  const branded = { name: "Müller & <Söhne>", color: "#00aaff", logo: "portal-logo", is_portal_listener: true };
  assert.deepEqual(await look(), branded);
  const logo = await fetch(`${daemon.portal}/portal-logo`);
  assert.deepEqual([logo.headers.get("content-type"), await logo.text()], ["image/svg+xml", LOGO]);
  assert.match(logo.headers.get("content-security-policy"), /sandbox/);
});

scenario("the portal listener has a certificate of its own, which a reload replaces", async (world) => {
  const authority = await makeAuthority(world);
  const [cert, key] = ["cert", "key"].map((name) => join(world.folder(), name));
  const renew = async (subject) => {
    const issued = await authority.issue("IP:127.0.0.1", { subject, days: 20 });
    writeFileSync(cert, issued.cert);
    writeFileSync(key, issued.key);
  };
  await renew("first");
  const daemon = await startPortal(world, ["--portal-tls-cert", cert, "--portal-tls-key", key]);
  const { url } = await daemon.makeLink("default");
  const subject = () =>
    new Promise((resolve, reject) => {
      const read = (response) => resolve(response.resume().socket.getPeerCertificate().subject.CN);
      https.get(url, { ca: authority.pem, agent: false }, read).on("error", reject);
    });
  assert.equal(await subject(), "first");
  await renew("second");
  assert.equal((await daemon.reload()).changed, "portal_tls_cert");
  assert.equal(await subject(), "second");
});

scenario("a portal setting that is wrong, or would have no effect, stops the start", async (world) => {
  const text = join(world.folder(), "logo.txt");
  writeFileSync(text, "no image");
  for (const [args, message] of [
    [["--portal-frame-origin", SHOP], /--portal-listen/],
    [[...WITH_PORTAL, "--portal-frame-origin", "https://*.example.com"], /name each origin/],
    [[...WITH_PORTAL, "--portal-cors-origin", `${SHOP}/app`], /no path/],
    [["--portal-url", `${SHOP}/?a=1`], /query/],
    [["--portal-color", "blue"], /hex/],
    [["--portal-logo", text], /SVG, PNG/],
  ]) {
    const daemon = await launchDaemon(world, { args });
    await until(() => daemon.status !== undefined);
    assert.notEqual(daemon.status, 0);
    assert.match(daemon.stderr, message);
  }
});
