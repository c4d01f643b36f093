// A tenant's whole life in the console, and the console on a phone.
import assert from "node:assert/strict";
import { openConsole } from "../support/browser.js";
import { tried } from "../support/command_line.js";
import { press, shown, visit } from "../support/console_steps.js";
import { startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";
import { settleTenant } from "../support/tenants.js";

const block = (scope, name) => scope.getByRole("group", { name, exact: true }).textContent();

scenario("an operator adds a tenant, gives it a link, erases its data and deletes it", async (world) => {
  const daemon = await startDaemon(world);
  const page = await openConsole(world, daemon, "tenants");
  const dialog = page.getByRole("dialog");

  await press(page, "Add tenant");
  await dialog.getByLabel("Id").fill("default");
  await dialog.getByLabel("Name").fill("Acme Ltd");
  await press(page, "Add");
  await shown(page, "There is a tenant default already.");
  await dialog.getByLabel("Id").fill("acme");
  await press(page, "Add");
  const first = await block(page, "Signing secret");
  await press(page, "Done");
  await page.getByRole("heading", { name: "Acme Ltd" }).waitFor();
  await press(page, "Rotate secret");
  await press(page, "Rotate");
  assert.notEqual(await block(page, "Signing secret"), first);
  await press(page, "Done");

  await press(page, "Make a link");
  await dialog.getByLabel("The customer may").selectOption("read");
  await press(page, "Make");
  const headers = { Authorization: `Bearer ${(await block(page, "Portal link")).split("#link=")[1]}` };
  const caller = () => daemon.call("GET", "/v1/caller", undefined, { headers });
  const { role, tenant } = (await caller()).json;
  assert.deepEqual([role, tenant], ["read", "acme"]);
  await press(page, "Done");
  await page.getByRole("region", { name: "Portal links" }).getByRole("button", { name: "Revoke" }).click();
  await press(dialog, "Revoke");
  await shown(page, "No link is in use");
  assert.equal((await caller()).status, 401);

  const events = [];
  for (const reference of ["A-1", "A-2"]) events.push(await daemon.submit({ tenant, type: "t", reference, data: 1 }));
  const data = () => Promise.all(events.map(async ({ id }) => (await daemon.get(`/v1/events/${id}`)).data));
  await press(page, "Erase data");
  await dialog.getByLabel("Erase", { exact: true }).selectOption("all");
  await press(page, "Count first");
  await shown(page, "2 events would be erased.");
  await press(page, "Erase");
  await shown(page, "Type acme to confirm.");
  assert.deepEqual(await data(), [1, 1]);
  await dialog.getByLabel("Erase", { exact: true }).selectOption("reference");
  await dialog.getByText("would be erased").waitFor({ state: "detached" });
  await dialog.getByLabel("Reference").fill("A-2");
  await dialog.getByLabel("To confirm").fill("acme");
  await press(page, "Erase");
  await shown(page, "Erased the data of 1 event.");
  assert.deepEqual(await data(), [1, null]);

  await press(page, "Delete");
  await dialog.getByLabel("To confirm").fill("acme");
  await press(dialog, "Delete");
  await page.getByRole("heading", { name: "Tenants" }).waitFor();
  await daemon.expect(404, "GET", "/v1/tenants/acme");
});

scenario("saving a tenant neither undoes another's change nor makes a deleted one again", async (world) => {
  const daemon = await startDaemon(world);
  const path = "/v1/tenants/acme";
  await daemon.expect(201, "PUT", path, { name: "Acme" });
  const page = await openConsole(world, daemon, "tenants");
  const dialog = page.getByRole("dialog");
  const rename = async (meanwhile) => {
    await press(page, "Edit");
    await dialog.getByLabel("Name", { exact: true }).fill("Acme Ltd");
    await meanwhile();
    await press(dialog, "Save");
  };
  await visit(page, "tenants/acme");
  await rename(() => daemon.expect(200, "PUT", path, { alias: "1042", metadata: { crm: "7" } }));
  await shown(page, "Saved.");
  const { name, alias, metadata } = await daemon.get(path);
  assert.deepEqual([name, alias, metadata], ["Acme Ltd", "1042", { crm: "7" }]);

  await rename(() => daemon.expect(204, "DELETE", path));
  await shown(dialog, "There is no tenant");
  await daemon.expect(404, "GET", path);
  await page.goBack();
  await dialog.waitFor({ state: "detached" });
});

scenario("long names push no column of a table off the screen", async (world) => {
  const daemon = await startDaemon(world);
  const [tenant, name] = [`customer_${"0123456789".repeat(4)}`, "Donaudampfschifffahrtsgesellschaft Wien"];
  const type = "com.example.fulfilment.warehouse.order.shipped";
  const { url } = await startReceiver(world, { answer: () => 500 });
  await daemon.register({ url, tenant, name, events: [type], retry: [] });
  await tried(daemon, { tenant, type, reference: `ERP-123-${name}` });
  const page = await openConsole(world, daemon);
  for (const width of [800, 1360]) {
    await page.setViewportSize({ width, height: 800 });
    for (const route of ["endpoints", "deliveries", "events"]) {
      await visit(page, route);
      const excess = await page.locator(".scroller").evaluate((table) => table.scrollWidth - table.clientWidth);
      assert.equal(excess, 0, `${route} at ${width} px`);
    }
  }
});

scenario("on a phone, the lists show their names and success rates with nothing off the screen", async (world) => {
  const daemon = await startDaemon(world);
  const { endpoint } = await settleTenant(world, daemon, "kestrel");
  const page = await openConsole(world, daemon, "", { viewport: { width: 360, height: 740 } });
  const titles = { tenants: "Tenants", "tenants/kestrel": "kestrel Ltd", endpoints: "Endpoints" };
  for (const [route, name] of Object.entries({ ...titles, [`endpoints/${endpoint}`]: "kestrel shop" })) {
    await page.goto(`${daemon.admin}/#/${route}`);
    await page.getByRole("heading", { level: 1, name }).waitFor();
    await page.locator("main").getByText("0%", { exact: true }).first().waitFor();
    const overflowing = await page
      .locator("html, .scroller")
      .evaluateAll((all) => all.filter((each) => each.scrollWidth > each.clientWidth).length);
    assert.equal(overflowing, 0, route);
    assert.ok((await page.locator("main").boundingBox()).y < 100, route);
  }
  await shown(page.locator(".notice"), /Last error.*answered 500/);
});
