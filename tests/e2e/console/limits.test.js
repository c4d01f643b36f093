// What the console shows of quotas, the limits of keys, callback lanes, failing nodes and endpoints that need a person.
import assert from "node:assert/strict";
import { makeAuthority } from "../support/authority.js";
import { openConsole, signIn } from "../support/browser.js";
import { press, shown } from "../support/console_steps.js";
import { ORDER, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const row = (page, hasText) => page.locator("tbody tr", { hasText });

scenario("the operator limits a key and a tenant, and the portal shows its quota", async (world) => {
  const daemon = await startDaemon(world);
  await daemon.expect(201, "PUT", "/v1/tenants/acme", { name: "Acme Ltd" });
  const customer = await daemon.makeKey({ role: "admin", tenant: "acme" });
  await daemon.makeKey({ role: "read", name: "Visitor", expires_at: new Date(Date.now() + 2000).toISOString() });
  const page = await openConsole(world, daemon, "tenants/acme", { timezoneId: "Asia/Tokyo" });

  await press(page, "Set quota");
  await page.getByLabel("Event rate").fill("fast");
  await press(page, "Save");
  await shown(page.getByRole("alert"), /\w/);
  await page.getByLabel("Event rate").fill("100/s");
  await page.getByRole("dialog").getByLabel("Endpoints").fill("0");
  await press(page, "Save");
  await shown(page.getByRole("region", { name: "Quota" }), "100/s");
  const { name, quota } = await daemon.get("/v1/tenants/acme");
  assert.deepEqual({ name, quota }, { name: "Acme Ltd", quota: { events: "100/s", pending: null, endpoints: 0 } });

  await page.getByRole("link", { name: "Keys" }).click();
  await press(page, "Make a key");
  await page.getByLabel("Name").fill("Odoo");
  await page.getByLabel("Expires").fill("2099-01-01T09:00");
  await page.getByLabel("Callbacks").selectOption("none");
  await press(page, "Make");
  await press(page, "Done");
  await shown(row(page, "Odoo"), "None");
  const [made] = (await daemon.get("/v1/keys")).items;
  assert.deepEqual([Date.parse(made.expires_at), made.callbacks], [Date.UTC(2099, 0, 1), "none"]);
  await shown(row(page, "Visitor"), "Expired");
  assert.equal(await page.getByText("Expired").count(), 1);

  await page.getByRole("link", { name: "Overview" }).click();
  await press(page, "Sign out");
  await signIn(page, customer.token);
  const card = page.getByRole("region", { name: "Quota" });
  assert.match(await card.textContent(), /Event rate100\/sPending deliveriesNo limitEndpoints0$/);
  assert.equal(await card.getByRole("button").count(), 0);
  assert.equal(await page.getByRole("link", { name: "Tenants" }).count(), 0);
});

scenario("the overview flushes a callback lane, and says why a node cannot send", async (world) => {
  const daemon = await startDaemon(world);
  const statuses = [500];
  const receiver = await startReceiver(world, { answer: () => statuses.shift() ?? 200 });
  await daemon.attempted((await daemon.submit({ ...ORDER, webhook_url: receiver.url })).deliveries[0]);
  await until(async () => (await daemon.get("/v1/queue")).items.length === 1);
  const page = await openConsole(world, daemon);
  await press(row(page, "Callbacks of default"), "Try pending now");
  await shown(page, "1 delivery made due now.");
  await receiver.received(2);
  await page.getByRole("link", { name: "Audit" }).click();
  await shown(page, "Made the retries of callbacks due");

  // The cluster's scenarios make nodes fail. Only what the console makes of one is tested here.
  const node = {
    ...{ id: "node_1", host: "spool-2", pid: 7, version: "1", started_at: "2020-01-01T00:00:00Z" },
    ...{ state: "failing", problem: "The master key has changed.", is_self: false, slots: 0, lanes: 0, pending: 0 },
  };
  await page.route("**/v1/nodes", (route) => route.fulfill({ json: { items: [node], next_cursor: null } }));
  await page.getByRole("link", { name: "Overview" }).click();
  await shown(page.locator(".notice", { hasText: "spool-2, pid 7 cannot send" }), node.problem);
});

scenario("the overview names a disabled endpoint and a certificate that expires, with no backlog", async (world) => {
  const daemon = await startDaemon(world);
  const tls = await (await makeAuthority(world)).issue("DNS:erp.test");
  await daemon.register({ url: "https://127.0.0.1:1/hook", name: "Bank", events: ["none"], tls });
  await daemon.register({ url: (await startReceiver(world, { answer: () => 410 })).url, name: "Old shop" });
  const { id } = await daemon.attempted((await daemon.submit()).deliveries[0]);
  await daemon.expect(200, "POST", `/v1/deliveries/${id}/dismiss`);
  await daemon.logged("endpoint disabled");

  const page = await openConsole(world, daemon);
  await shown(page, "hookspool has disabled 1 endpoint");
  await shown(page, "Old shop: The receiver answered 410.");
  await shown(page, "Bank: CN=receiver expires");
  assert.equal(await page.getByText("Every endpoint is keeping up").count(), 0);
  await page.getByRole("link", { name: "Old shop" }).click();
  await page.getByRole("button", { name: "Resume" }).waitFor();
});
