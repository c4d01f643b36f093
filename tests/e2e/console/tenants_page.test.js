// A tenant's whole life in the console, and the console on a phone.
import assert from "node:assert/strict";
import { openConsole } from "../support/browser.js";
import { press, shown } from "../support/console_steps.js";
import { startDaemon } from "../support/daemon.js";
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
