import assert from "node:assert/strict";
import { makeAuthority } from "../support/authority.js";
import { openConsole } from "../support/browser.js";
import { ORDER, startDaemon } from "../support/daemon.js";
import { makeKey } from "../support/identity_provider.js";
import { BINARY, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

scenario(
  "a test event that is only acknowledged has not passed, in the console or on the command line",
  async (world) => {
    const authority = await makeAuthority(world);
    const receiver = await startReceiver(world, { tls: await authority.issue("IP:127.0.0.1"), answer: () => 404 });
    const daemon = await startDaemon(world, { args: ["--ca-file", authority.file] });
    const { id } = await daemon.register({ url: receiver.url, profile: "nitro-sign" });

    const page = await openConsole(world, daemon, `endpoints/${id}`);
    await page.getByRole("button", { name: "Send test event" }).click();
    const warning = await page.getByRole("dialog", { name: "Test event" }).locator(".notice.warn").textContent();
    assert.match(warning, /The receiver refused it.*404.*Check the path of the URL.*no retry and no exception/);

    const command = [BINARY, "endpoint", "test", id, "--url", daemon.admin, "--data-dir", daemon.dataDir];
    for (const flags of [[], ["--json"]]) {
      const { status, stdout, stderr } = await run(world, [...command, ...flags]);
      assert.equal(status, 1);
      assert.match(stdout, /outcome\W+acknowledged/);
      assert.match(stderr, /did not take the test event.*no retry and no exception/);
    }
  },
);

scenario("an endpoint's page says how its OAuth2 client proves itself", async (world) => {
  const daemon = await startDaemon(world);
  const { url } = await startReceiver(world);
  const client = { token_url: url, client_id: "erp", params: { audience: "api" } };
  const { id } = await daemon.register({ url, oauth2: { ...client, private_key: makeKey("ec").pem, key_id: "k-1" } });
  const page = await openConsole(world, daemon, `endpoints/${id}`);
  const fact = (name) => page.locator(`dt:text-is("${name}") + dd`).textContent();
  assert.equal(await fact("OAuth2 proof"), "Client assertion, signed with ES256");
  assert.equal(await fact("OAuth2 key id"), "k-1");
  assert.equal(await fact("OAuth2 parameters"), "audience=api");

  const oauth2 = { ...client, grant_type: "jwt_bearer", client_secret: "hush" };
  await daemon.expect(200, "PATCH", `/v1/endpoints/${id}`, { oauth2 });
  await page.reload();
  assert.equal(await fact("OAuth2 proof"), "JWT bearer grant, signed with ES256. Client secret");
});

scenario("a suspended endpoint's page has its last error and its next probe", async (world) => {
  const daemon = await startDaemon(world);
  const { id } = await daemon.register({ url: (await startReceiver(world, { answer: () => 503 })).url });
  await daemon.offer(Array(25).fill(ORDER));
  await until(async () => (await daemon.get(`/v1/endpoints/${id}/health`)).state === "suspended");
  const page = await openConsole(world, daemon, `endpoints/${id}`);
  const trouble = page.locator(".notice", { hasText: "The next probe" });
  assert.match(await trouble.textContent(), /^Suspended.*Last error.*answered 503.*The next probe is due (in|now)/);
  await trouble.getByRole("link", { name: "See that delivery" }).click();
  await page.getByRole("heading", { level: 1, name: "ERP-12345" }).waitFor();
});
