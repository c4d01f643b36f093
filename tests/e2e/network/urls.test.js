// How a URL is read: one host in its several spellings, and passwords that would be taken for a host.
import assert from "node:assert/strict";
import { makeAuthority } from "../support/authority.js";
import { ORDER, assertProblem, startDaemon } from "../support/daemon.js";
import { BINARY, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const NAMES = { "shop.test": ["127.0.0.1"], "erp.corp.test": ["127.0.0.1"], "xn--bcher-kva.test": ["127.0.0.1"] };

scenario("no_proxy and certificates know a host in any spelling, which is sent as it was written", async (world) => {
  const [proxy, authority] = [await startReceiver(world, { answer: () => 203 }), await makeAuthority(world)];
  const tls = await authority.issue("DNS:erp.corp.test,DNS:xn--bcher-kva.test,IP:127.0.0.1");
  const receiver = await startReceiver(world, { tls });
  const args = ["--allow-http", "--ca-file", authority.file, "--proxy", `127.0.0.1:${proxy.port}`];
  args.push("--no-proxy", "corp.test,Bücher.test.,127.0.0.1");
  const daemon = await startDaemon(world, { args, names: NAMES });
  for (const host of ["erp.corp.test.", "xn--bcher-kva.test", "[::ffff:7f00:1]"]) {
    const attempt = await daemon.attemptAt(`https://${host}:${receiver.port}/`);
    assert.equal(attempt.status, 200, `${host}: ${attempt.detail}`);
    assert.equal(receiver.requests.at(-1).headers.host, `${host}:${receiver.port}`);
  }
  assert.equal((await daemon.attemptAt("http://shop.test./hook")).status, 203);
  assert.equal(proxy.requests[0].target, "http://shop.test./hook");
});

scenario("another spelling of a host is the same endpoint, origin, lane and subscription", async (world) => {
  const receiver = await startReceiver(world, { answer: ({ target }) => (target === "/later" ? 500 : 200) });
  const [plain, dotted] = ["shop.test", "SHOP.test."].map((host) => `http://${host}:${receiver.port}`);
  const options = { args: ["--allow-http"], names: NAMES };
  const first = await startDaemon(world, options);

  const { id } = await first.register({ url: plain, events: ["none"], username: "erp", password: "hush" });
  const patched = await first.expect(200, "PATCH", `/v1/endpoints/${id}`, { url: dotted });
  assert.equal(patched.url, `${dotted.toLowerCase()}/`);
  const replace = (...urls) =>
    first.call("PUT", "/v1/tenants/acme/endpoints", { endpoints: urls.map((url) => ({ url })) });
  const [before, after] = [await replace(plain), await replace(dotted)];
  assert.equal(after.json.endpoints[0].id, before.json.endpoints[0].id);
  assertProblem(await replace(plain, dotted), 422, "duplicate_field");

  for (const origin of [plain, dotted]) {
    await first.attempted((await first.submit({ ...ORDER, webhook_url: `${origin}/later` })).deliveries[0]);
  }
  const flush = () => first.expect(200, "POST", "/v1/tenants/default/flush-callbacks", { origin: plain });
  await until(async () => (await flush()).count === 2);

  const job = { type: "job.done", reference: "job-1", data: 1 };
  await first.submit({ ...job, callback: { url: `${dotted}/done`, events: ["job.done", "job.failed"] } });
  const second = await first.submit({ ...job, callback: { url: `${plain}/done`, events: ["job.done"] } });
  assert.equal(second.deliveries.length, 1);
  await first.stop();
  const daemon = await startDaemon(world, { ...options, dataDir: first.dataDir });
  assert.equal((await daemon.submit(job)).deliveries.length, 1);
  assert.equal((await daemon.submit({ ...job, type: "job.failed" })).deliveries.length, 0);
});

scenario(
  "a password that would be cut short is refused wherever a URL is taken, and is not repeated",
  async (world) => {
    const receiver = await startReceiver(world);
    const daemon = await startDaemon(world);
    const { id } = await daemon.register({ url: `${receiver.url}/bob@mail.test?cc=al@mail.test` });
    for (const sign of "#?/\\") {
      const url = `https://erp:2024${sign}spring@orders.test/hook`;
      const oauth2 = { token_url: url, client_id: "erp", client_secret: "hush" };
      for (const [field, detail, ...call] of [
        ["url", /%23.*`password`/, "POST", "/v1/endpoints", { url }],
        ["url", /%23.*`password`/, "PATCH", `/v1/endpoints/${id}`, { url }],
        ["oauth2.token_url", /`client_secret`/, "POST", "/v1/endpoints", { url: receiver.url, oauth2 }],
        ["callback.url", /%23/, "POST", "/v1/events", { ...ORDER, callback: { url } }],
        ["webhook_url", /%23/, "POST", "/v1/events", { ...ORDER, webhook_url: url }],
        ["origin", /no login/, "POST", "/v1/tenants/default/flush-callbacks", { origin: url }],
      ]) {
        const answer = await daemon.call(...call);
        assertProblem(answer, 422, "invalid_value", { field, detail });
        assert.doesNotMatch(answer.text, /2024|spring/);
      }
    }
    await daemon.submit({ ...ORDER, webhook_url: receiver.url.replace("//", "//erp:2024%23spring@") });
    const requests = (await receiver.received(2)).map(({ target, headers }) => [target, headers.authorization]);
    assert.deepEqual(requests.sort(), [
      ["/hook", `Basic ${btoa("erp:2024#spring")}`],
      ["/hook/bob@mail.test?cc=al@mail.test", undefined],
    ]);

    const url = `http://localhost:${receiver.port}#spring@orders.test`;
    for (const [command, env] of [
      [["config", "check"], { HOOKSPOOL_PROXY: url }],
      [["status", "--url", url], { HOOKSPOOL_ADMIN_TOKEN: daemon.token }],
    ]) {
      const { status, stderr } = await run(world, [BINARY, ...command], { env, cwd: world.folder() });
      assert.notEqual(status, 0);
      assert.match(stderr, /password (has|with) a #/);
      assert.doesNotMatch(stderr, /spring/);
    }
  },
);
