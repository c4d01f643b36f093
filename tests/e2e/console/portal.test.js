// The console's keys and audit trail, and what it becomes for each kind of key.
import assert from "node:assert/strict";
import { openBrowser, openConsole, signIn } from "../support/browser.js";
import { heading, press, shown } from "../support/console_steps.js";
import { startDaemon } from "../support/daemon.js";
import { scenario, until } from "../support/scenario.js";
import { settleTenant } from "../support/tenants.js";

const HTML = "<marquee>loud</marquee>";

const identity = (page) => page.getByRole("group", { name: "Signed in as" }).innerText();
const sections = async (page) =>
  (await page.locator("nav a").allInnerTexts()).map((text) => /[a-z ]+/i.exec(text)[0].trim());

/** The console of a new key, on a daemon with two tenants. `refused` gathers the calls that fail. */
async function openWithKey(world, fields) {
  const daemon = await startDaemon(world);
  const kestrel = await settleTenant(world, daemon, "kestrel");
  const walrus = await settleTenant(world, daemon, "walrus", 3);
  const key = await daemon.makeKey(fields);
  const page = await openBrowser(world, { ...daemon, token: key.token });
  const refused = [];
  page.on("response", (response) => response.ok() || refused.push(`${response.status()} ${response.url()}`));
  await page.goto(daemon.admin);
  await signIn(page, key.token);
  await heading(page, "Overview");
  return { daemon, kestrel, walrus, key, page, refused };
}

/** Shows each page that a read key can, and yields its `main` once it is drawn. */
async function* tour(page, { endpoint, paused, event, pending, failed, key }, more = {}) {
  const titles = {
    deliveries: "Deliveries",
    [`deliveries/${failed[0]}`]: "kestrel-1",
    [`deliveries/${pending}`]: "kestrel-0",
    exceptions: "Exceptions",
    [`events/${event}`]: "kestrel-1",
    endpoints: "Endpoints",
    "event-types": "Event types",
    "tenants/kestrel": "kestrel Ltd",
    [`endpoints/${endpoint}`]: "kestrel shop",
    [`endpoints/${paused}`]: "kestrel books",
    "search?q=kestrel-2": "kestrel-2",
    [`search?q=${key}`]: key,
    ...more,
    "": "Overview",
  };
  for (const [route, title] of Object.entries(titles)) {
    await page.goto(new URL(`#/${route}`, page.url()).href);
    await page.getByRole("heading", { level: 1, name: title, exact: true }).waitFor();
    yield page.locator("main");
  }
}

scenario("a key is made, shown once and revoked, and the audit page says so", async (world) => {
  const daemon = await startDaemon(world);
  const page = await openConsole(world, daemon);
  assert.match(await identity(page), /^Admin token/);
  await page.keyboard.type("gk");
  await heading(page, "No keys yet");

  await press(page, "Make a key");
  await page.getByLabel("Name").fill(HTML);
  await page.getByLabel("Role").selectOption("read");
  await page.getByLabel("Tenant").fill("nobody");
  await press(page, "Make");
  await page.locator("[name=tenant][aria-invalid]").waitFor();
  await page.getByLabel("Tenant").fill("default");
  await press(page, "Make");
  const token = await page.getByRole("group", { name: "Token", exact: true }).textContent();
  await press(page, "Done");
  await until(async () => !(await page.content()).includes(token));
  const caller = () => daemon.call("GET", "/v1/caller", undefined, { headers: { "X-API-Key": token } });
  const { key_id, ...made } = (await caller()).json;
  assert.deepEqual(made, { role: "read", tenant: "default", name: HTML });

  await press(page, `Revoke ${HTML}`);
  await press(page.getByRole("dialog"), "Revoke");
  await heading(page, "No keys yet");
  assert.equal((await caller()).status, 401);

  await page.getByRole("link", { name: "Audit" }).click();
  await heading(page, "Audit");
  const rows = await page.locator("tbody tr").allTextContents();
  assert.equal(rows.length, 2);
  assert.match(rows[0], new RegExp(`Admin tokenRevoked a key${key_id}default`));
  assert.match(rows[1], /Made a key.*name, role, tenant$/);
  await page.getByLabel("Tenant").fill("other");
  await press(page, "Filter");
  await heading(page, "No change matches");
});

scenario("a submit key is told why it cannot sign in", async (world) => {
  const daemon = await startDaemon(world);
  const page = await openBrowser(world, daemon);
  await page.goto(daemon.admin);
  await signIn(page, (await daemon.makeKey({ role: "submit" })).token);
  await shown(page, "That key can only submit events.");
  assert.equal(await page.evaluate("sessionStorage.length"), 0);
});

for (const tenant of [null, "kestrel"]) {
  scenario(`a read key for ${tenant ? "one tenant" : "all tenants"} is offered no change`, async (world) => {
    const { daemon, kestrel, key, page, refused } = await openWithKey(world, { role: "read", tenant, name: HTML });
    await page.reload();
    assert.equal(await identity(page), `${HTML}\nRead only · ${tenant ?? "all tenants"}`);
    assert.deepEqual(await sections(page), [
      "Overview",
      "Endpoints",
      "Deliveries",
      "Exceptions",
      "Events",
      "Event types",
    ]);
    for await (const main of tour(page, kestrel)) {
      const labels = await main
        .locator("button, [type=checkbox]")
        .evaluateAll((all) => all.map((each) => each.ariaLabel ?? each.textContent));
      assert.deepEqual(
        labels.filter((label) => !/^(Copy .*|Filter|More filters|Indent|\d+[hd])$/.test(label)),
        [],
        page.url(),
      );
    }
    // The operator's search asks whether its text is a tenant.
    assert.deepEqual(
      refused.filter((call) => !/^404 .*\/v1\/tenants\//.test(call)),
      [],
    );

    await page.goto(`${daemon.admin}/#/keys`);
    await heading(page, "Not open to this key");
    await daemon.expect(204, "DELETE", `/v1/keys/${key.id}`);
    await page.reload();
    await heading(page, "Sign in");
  });
}

scenario("a tenant's key makes the console that customer's own", async (world) => {
  const { kestrel, walrus, page, refused } = await openWithKey(world, { role: "admin", tenant: "kestrel" });
  for await (const main of tour(page, kestrel, { keys: "Keys", audit: "Audit", "search?q=kestrel": "kestrel" })) {
    const markup = await main.innerHTML();
    for (const mark of [...walrus.marks, "Tenant"]) assert.ok(!markup.includes(mark), `${mark} at ${page.url()}`);
  }
  await shown(page.getByRole("region", { name: "Recent deliveries" }), "kestrel-2");
  assert.equal(await page.locator("nav .tally").textContent(), "2");
  assert.deepEqual(refused, []);
});

scenario("a customer registers an endpoint, makes a key, and revokes the one in use", async (world) => {
  const { daemon, kestrel, page } = await openWithKey(world, { role: "admin", tenant: "kestrel", name: "Ann" });
  await page.keyboard.type("ge");
  await press(page, "Register endpoint");
  await page.getByLabel("URL").fill(kestrel.url);
  assert.equal(await page.getByLabel("Tenant").count(), 0);
  await press(page, "Register");
  await press(page, "Done");
  assert.equal((await daemon.get("/v1/endpoints?tenant=kestrel")).items.length, 3);

  await page.getByRole("link", { name: "Audit" }).click();
  await shown(page.locator("tbody tr").first(), "Ann");
  await page.getByRole("link", { name: "Registered an endpoint" }).first().click();
  await heading(page, kestrel.url.replace("http://", ""));

  await page.getByRole("link", { name: "Keys" }).click();
  await press(page, "Make a key");
  assert.equal(await page.getByLabel("Tenant").count(), 0);
  await press(page, "Make");
  await press(page, "Done");
  const [{ role, tenant }] = (await daemon.get("/v1/keys")).items;
  assert.deepEqual({ role, tenant }, { role: "submit", tenant: "kestrel" });

  await press(page, "Revoke Ann");
  await shown(page, "You are signed in with this key");
  await press(page.getByRole("dialog"), "Revoke");
  await heading(page, "Sign in");
});
