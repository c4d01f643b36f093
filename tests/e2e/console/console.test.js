import assert from "node:assert/strict";
import { Webhook } from "standardwebhooks";
import { openBrowser, openConsole, signIn } from "../support/browser.js";
import { heading, press, shown } from "../support/console_steps.js";
import { ORDER, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const HTML = "<img src=x onerror=alert(1)><script>alert(2)</script><marquee>loud</marquee>";
const DATA = `{"order_ref": "ERP-12345", "total":19.90,"serial":123456789012345678901234567890,"note":"${HTML}","data":[{}]}`;

const block = (scope, name) => scope.getByRole("group", { name, exact: true }).textContent();
const dialog = (page, name) => page.getByRole("dialog", { name });
const rowCount = (page, count) => until(async () => (await page.locator("tbody tr").count()) === count);
const verifies = (secret, { body, headers }) => assert.doesNotThrow(() => new Webhook(secret).verify(body, headers));

async function assertNoMarkup(page) {
  assert.equal(await page.locator("body script, body marquee, body img:not(.brand img)").count(), 0);
}

/** A receiver that answers with its `status`, and a body of HTML. */
async function startShop(world, status) {
  const answer = ({ response }) => void response.writeHead(shop.status, { "Content-Type": "text/html" }).end(HTML);
  const shop = { ...(await startReceiver(world, { answer })), status };
  return shop;
}

/** A daemon with a failed delivery for each reference, whose receiver has been mended since. */
async function withFailures(world, references) {
  const daemon = await startDaemon(world);
  const shop = await startShop(world, 500);
  const endpoint = await daemon.register({ url: shop.url, name: "Shop", retry: [] });
  const ids = [];
  for (const reference of references) ids.push(...(await daemon.submit({ ...ORDER, reference })).deliveries);
  await daemon.drained();
  shop.status = 200;
  return { daemon, shop, endpoint, ids };
}

scenario("an operator registers an endpoint, tests it, finds a failed order and retries it", async (world) => {
  const daemon = await startDaemon(world);
  const shop = await startShop(world, 200);
  const page = await openConsole(world, daemon);

  await heading(page, "Start with an endpoint");
  await press(page, "Register endpoint");
  await page.getByLabel("URL").fill(shop.url);
  await page.getByLabel("Name", { exact: true }).fill(HTML);
  await page.getByLabel("Profile").selectOption("standard-raw");
  await page.getByLabel("Event types").fill("order.*, invoice.paid");
  await page.getByText("Retries, limits").click();
  await page.getByLabel("Waits between attempts").fill("1ms");
  await press(page, "Register");
  const secret = await block(page, "Signing secret");
  await press(page, "Done");
  await heading(page, HTML);
  await until(async () => !(await page.content()).includes(secret));
  const [endpoint] = (await daemon.get("/v1/endpoints")).items;
  assert.deepEqual([endpoint.profile, endpoint.events], ["standard-raw", ["order.*", "invoice.paid"]]);

  await press(page, "Check connection");
  await shown(dialog(page, "Connection check"), `Connected to 127.0.0.1:${shop.port}.`);
  await shown(dialog(page, "Connection check"), "Nothing needs to change on the way");
  await press(page, "Done");

  await press(page, "Send test event");
  await shown(dialog(page, "Test event"), "The receiver took it");
  assert.equal(await block(page, "Reply"), HTML);
  assert.equal(shop.requests[0].headers["hookspool-test"], "true");
  verifies(secret, shop.requests[0]);
  await assertNoMarkup(page);
  await press(page, "Done");

  shop.status = 500;
  const { id, deliveries } = await daemon.submit(`{"type": "order.shipped", "data": ${DATA}}`);
  await daemon.drained();
  await page.getByRole("searchbox").fill("ERP-12345");
  await page.keyboard.press("Enter");
  await page.getByRole("region", { name: "Deliveries", exact: true }).getByRole("link", { name: "ERP-12345" }).click();
  await shown(page, "Not delivered after 2 attempts");
  await shown(page, "The receiver answered 500.");
  assert.equal(await block(page, "Reply to attempt 2"), HTML);
  assert.equal(await block(page, "Request body"), DATA);
  assert.match(await block(page, "Request headers"), /^webhook-signature: .*\[masked\]$/im);
  await assertNoMarkup(page);

  shop.status = 200;
  await press(page, "Retry");
  await shown(page.locator(".page-head"), "Succeeded");
  await shown(page, "Attempt 3");
  assert.equal((await daemon.get(`/v1/deliveries/${deliveries[0]}`)).state, "succeeded");

  await page.getByRole("link", { name: id }).click();
  assert.equal(await block(page, "Event data"), DATA);
  await press(page, "Indent");
  assert.match(
    await block(page, "Event data"),
    /^ {2}"total": 19\.90,\n {2}"serial": 123456789012345678901234567890,$/m,
  );
  await assertNoMarkup(page);
});

scenario("the overview leads to exceptions, which are retried and dismissed many at once", async (world) => {
  const { daemon, ids } = await withFailures(world, ["A-1", "A-2", "A-3", "A-4"]);
  const page = await openConsole(world, daemon);
  await page.getByRole("img", { name: "Deliveries over time" }).press("ArrowLeft");
  await shown(page.locator(".legend"), /Failed\d/);
  await page.getByRole("img", { name: "Latency" }).waitFor();
  await page
    .getByRole("region", { name: "Endpoints in trouble" })
    .getByRole("link", { name: "4", exact: true })
    .click();
  await page.getByRole("link", { name: "One by one" }).click();

  await page.getByLabel("Select A-1").check();
  await page.getByLabel("Select A-3").check();
  await press(page, "Retry");
  await rowCount(page, 2);
  await page.getByLabel("Select all").check();
  await press(page, "Dismiss");
  await heading(page, "No exception matches");

  await daemon.drained();
  const states = await Promise.all(ids.map(async (id) => (await daemon.get(`/v1/deliveries/${id}`)).state));
  assert.deepEqual(states, ["succeeded", "failed", "succeeded", "failed"]);
  assert.deepEqual((await daemon.get("/v1/exceptions")).items, []);
});

scenario("an endpoint is paused, rotated, replayed, edited and deleted in the console", async (world) => {
  const { daemon, shop, endpoint } = await withFailures(world, ["A-1", "A-2"]);
  const path = `/v1/endpoints/${endpoint.id}`;
  const page = await openConsole(world, daemon, "endpoints", { timezoneId: "Asia/Tokyo" });
  await page.getByRole("link", { name: "Shop" }).click();

  await press(page, "Pause");
  await shown(page, "held until you resume it");
  assert.equal((await daemon.get(path)).state, "paused");
  await press(page, "Resume");
  await until(async () => (await daemon.get(path)).state === "active");

  await press(page, "Rotate secret");
  await page.getByLabel("The old secret also signs").selectOption("0s");
  await press(page, "Rotate");
  const secret = await block(page, "Signing secret");
  assert.notEqual(secret, endpoint.secret);
  await press(page, "Done");

  await press(page, "Replay");
  await press(page, "Count first");
  await shown(page, "2 deliveries would be sent, from 2 events.");
  assert.equal((await daemon.get("/v1/exceptions")).items.length, 2);
  await press(dialog(page, "Replay events"), "Replay");
  await shown(page, "Replaying 2 deliveries.");
  verifies(secret, (await shop.received(4))[3]);

  await press(page, "Edit");
  await page.getByLabel("URL").fill("not a URL");
  await press(page, "Save");
  await page.locator("[name=url][aria-invalid]").waitFor();
  assert.match(await page.getByRole("alert").textContent(), /\w/);
  await page.getByLabel("URL").fill(`${shop.url}/2`);
  await press(page, "Save");
  await shown(page, "Saved.");
  const { url, name, retry } = await daemon.get(path);
  assert.deepEqual({ url, name, retry }, { url: `${shop.url}/2`, name: "Shop", retry: [] });

  await press(page, "Delete");
  await press(dialog(page, "Delete Shop?"), "Delete");
  await heading(page, "No endpoints yet");
  await daemon.expect(404, "GET", path);
});

scenario("a shared link opens its page after the sign-in, and signing out forgets the token", async (world) => {
  const daemon = await startDaemon(world);
  await daemon.register({ url: (await startShop(world, 500)).url, retry: ["1h"] });
  const [id] = (await daemon.submit()).deliveries;
  await daemon.attempted(id);
  const page = await openBrowser(world, daemon);
  const address = `${daemon.admin}/#/deliveries/${id}`;
  const response = await page.goto(address);
  assert.match(response.headers()["content-security-policy"], /default-src 'none'; script-src 'self';/);

  await signIn(page, "a guess");
  await shown(page, "That is neither the admin token nor a key in use.");
  await signIn(page, daemon.token);
  await shown(page, /Next try in \d+ (min|h), on /);
  await page.reload();
  await press(page, "Cancel delivery");
  await shown(page.locator(".page-head"), "Cancelled");
  assert.equal(page.url(), address);

  await press(page, "Sign out");
  await heading(page, "Sign in");
  assert.equal(await page.evaluate("sessionStorage.length + localStorage.length + document.cookie.length"), 0);
});

scenario("the console works by keyboard, finds any id, and follows the system's theme", async (world) => {
  const { daemon, endpoint, ids } = await withFailures(world, ["A-1", "A-2"]);
  const page = await openConsole(world, daemon, "", { colorScheme: "dark" });
  const search = async (text) => {
    await page.keyboard.type(`/${text}\n`);
    await page.locator("main:focus:not([aria-busy])").waitFor();
  };

  await page.keyboard.type("gx");
  await page.getByRole("link", { name: "The receiver answered 500" }).press("Enter");
  await rowCount(page, 2);
  await heading(page, "Exceptions");
  await page.keyboard.type("jjx");
  assert.ok(await page.getByLabel("Select A-1").isChecked());
  await page.keyboard.type("k\n");
  await heading(page, "A-2");

  await search(ids[0]);
  await heading(page, "A-1");
  await search(endpoint.id);
  await heading(page, "Shop");
  await search("no such order");
  await heading(page, "No event has this reference or id");

  await page.keyboard.type("?");
  await dialog(page, "Keyboard shortcuts").waitFor();
  await page.keyboard.press("Escape");
  await dialog(page, "Keyboard shortcuts").waitFor({ state: "detached" });

  const scheme = () => page.evaluate("getComputedStyle(document.documentElement).colorScheme");
  assert.equal(await scheme(), "dark");
  await press(page, "Switch between light and dark");
  await page.reload();
  assert.equal(await scheme(), "light");
});

scenario("a change whose answer was lost is made once, when the user presses the button again", async (world) => {
  const daemon = await startDaemon(world);
  const page = await openConsole(world, daemon, "keys");
  const click = (name) => page.getByRole("button", { name, exact: true }).click();
  let answersToLose = 1;
  await page.route("**/v1/keys", async (route) => {
    if (route.request().method() !== "POST" || answersToLose-- <= 0) return route.continue();
    await route.fetch();
    await route.abort();
  });

  await click("Make a key");
  await click("Make");
  await page.getByRole("alert").getByText("does not answer").waitFor();
  await click("Make");
  await click("Done");
  assert.equal((await daemon.get("/v1/keys")).items.length, 1);
  await click("Make a key");
  await click("Make");
  await click("Done");
  assert.equal((await daemon.get("/v1/keys")).items.length, 2);
});

scenario("an operator erases an event's data, and is then offered no retry", async (world) => {
  const { daemon, ids } = await withFailures(world, ["ERP-1"]);
  const { event_id } = await daemon.get(`/v1/deliveries/${ids[0]}`);
  const page = await openConsole(world, daemon, `events/${event_id}`);
  const buttons = (name) => page.getByRole("button", { name, exact: true });

  await press(page, "Erase data");
  await press(dialog(page, "Erase this event's data?"), "Cancel");
  assert.deepEqual((await daemon.get(`/v1/events/${event_id}`)).data, ORDER.data);
  await press(page, "Erase data");
  await press(dialog(page, "Erase this event's data?"), "Erase");
  await shown(page, "replies were erased on");
  assert.equal(await buttons("Erase data").count(), 0);
  assert.doesNotMatch(await page.content(), /order_ref/);

  await page.goto(`${daemon.admin}/#/deliveries/${ids[0]}`);
  await shown(page, "so it cannot be sent again");
  assert.deepEqual([await buttons("Retry").count(), await buttons("Dismiss").count()], [0, 1]);

  await page.goto(`${daemon.admin}/#/exceptions?view=all`);
  await page.getByLabel("Select all").check();
  await shown(page, "order.shipped (erased)");
  assert.deepEqual([await buttons("Retry").isEnabled(), await buttons("Dismiss").isEnabled()], [false, true]);
});
