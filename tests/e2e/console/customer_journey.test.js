// A customer's whole visit, in the frame that the company's own site gives the portal.
import assert from "node:assert/strict";
import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Webhook } from "standardwebhooks";
import { openBrowser } from "../support/browser.js";
import { clockOffBy } from "../support/clock.js";
import { follow, heading, press, shown } from "../support/console_steps.js";
import { WITH_PORTAL, startDaemon } from "../support/daemon.js";
import { startPrefixProxy, startSite } from "../support/portal_site.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const CATALOGUE = ["invoice.paid", "order.cancelled", "order.shipped"];

/** A wall clock for a daemon, which the test can move while the daemon runs. */
function movableClock(world) {
  const file = join(world.folder(), "offset");
  function setOffset(offset) {
    writeFileSync(`${file}.new`, offset);
    renameSync(`${file}.new`, file);
  }
  setOffset("+0");
  return { setOffset, env: { ...clockOffBy(undefined), FAKETIME_TIMESTAMP_FILE: file, FAKETIME_CACHE_DURATION: "1" } };
}

scenario("in another site's frame, a customer registers an endpoint, finds a failure and mends it", async (world) => {
  const site = await startSite(world);
  const proxy = await startPrefixProxy(world, "/webhooks", () => daemon.portal);
  const clock = movableClock(world);
  const args = [...WITH_PORTAL, "--portal-url", `${proxy}/webhooks`, "--portal-frame-origin", site.origin];
  // With PostgreSQL, the daemon would go by the database's clock, which the test cannot move.
  const daemon = await startDaemon(world, { args, env: clock.env, store: "sqlite" });
  await daemon.expect(201, "PUT", "/v1/tenants/acme", {});
  for (const type of CATALOGUE) await daemon.expect(201, "PUT", `/v1/event-types/${type}`, { example: { of: type } });
  let path = "/hook";
  const shop = await startReceiver(world, { answer: ({ target }) => (target === path ? 200 : 404) });
  const link = await daemon.makeLink("acme", { expires_in: "1h" });
  site.frames.push(link.url);

  // The browser may ask only the site and the proxy, and may put the link's token in no URL.
  const page = await openBrowser(world, { token: link.token }, { origins: [site.origin, proxy] });
  await page.goto(site.url);
  const portal = page.frameLocator("iframe");
  const dialog = portal.getByRole("dialog");

  await press(portal, "Register endpoint");
  await dialog.getByLabel("URL", { exact: true }).fill(shop.url);
  await dialog.getByLabel("Name", { exact: true }).fill("Our shop");
  for (const name of ["order.cancelled", "order.shipped"])
    await dialog.getByRole("checkbox", { name, exact: true }).check();
  await dialog.getByText("Retries").first().click();
  await dialog.getByLabel("Waits between attempts").fill("1ms");
  await press(dialog, "Register");
  const secret = await portal.getByRole("group", { name: "Signing secret", exact: true }).textContent();
  const verified = ({ body, headers }) => new Webhook(secret).verify(body, headers);
  await press(dialog, "Done");
  assert.deepEqual((await daemon.get("/v1/endpoints?tenant=acme")).items[0].events, [
    "order.cancelled",
    "order.shipped",
  ]);

  await press(portal, "Send test event");
  await dialog.getByLabel("Type").selectOption("order.shipped");
  await press(dialog, "Send");
  await shown(dialog, "The receiver took it");
  assert.deepEqual(verified(shop.requests[0]).data, { of: "order.shipped" });
  await press(dialog, "Done");

  path = "/hook/v2";
  const references = ["ERP-12345", "ERP-20001", "ERP-20002"];
  for (const reference of references)
    await daemon.submit({ tenant: "acme", type: "order.shipped", reference, data: { reference } });
  await daemon.drained();
  await portal.getByRole("searchbox").fill("2345");
  await portal.getByRole("searchbox").press("Enter");
  const found = portal.getByRole("region", { name: "Deliveries", exact: true }).getByRole("link");
  assert.equal(await found.textContent(), "ERP-12345");
  await found.click();
  await shown(portal, "Check the path of the URL, and that your receiver takes this method there.");

  await follow(portal, "Our shop");
  await press(portal, "Edit");
  await dialog.getByLabel("URL", { exact: true }).fill(`${shop.url}/v2`);
  await press(dialog, "Save");
  await shown(portal, "Saved.");

  await portal.getByRole("navigation").getByRole("link", { name: "Exceptions" }).click();
  await press(portal.getByRole("group", { name: "Our shop: The receiver answered 404" }), "Retry all");
  await press(portal.getByRole("dialog", { name: "Retry 3 deliveries?" }), "Retry");
  await heading(portal, "Nothing needs you");
  await daemon.drained();
  const arrived = shop.requests
    .filter(({ target }) => target === path)
    .map((request) => verified(request).data.reference);
  assert.deepEqual(arrived.sort(), references);

  clock.setOffset("+61m");
  await until(async () => (await daemon.withKey(link).call("GET", "/v1/caller")).status === 401);
  await portal.getByRole("heading", { name: "This link has expired" }).waitFor();
  assert.doesNotMatch(await portal.locator("body").textContent(), /Our shop|ERP-/);
  assert.ok(!daemon.stderr.includes(link.token));
});
