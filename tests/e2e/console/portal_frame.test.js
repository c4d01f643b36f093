// The portal as a customer meets it: by a link, under a path prefix, in another origin's frame, in the company's colour.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { openBrowser } from "../support/browser.js";
import { heading, press, shown } from "../support/console_steps.js";
import { WITH_PORTAL, startDaemon } from "../support/daemon.js";
import { startPrefixProxy, startSite } from "../support/portal_site.js";
import { scenario, until } from "../support/scenario.js";
import { settleTenant } from "../support/tenants.js";

const LOGO = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9" width="9" height="9"><circle r="9"/></svg>';

scenario(
  "a link signs in under a path prefix, leaves no token behind, and offers only what it may do",
  async (world) => {
    const origin = await startPrefixProxy(world, "/webhooks", () => daemon.portal);
    const logo = join(world.folder(), "logo.svg");
    writeFileSync(logo, LOGO);
    const brand = ["--portal-name", "<b>Print & Co", "--portal-logo", logo, "--portal-url", `${origin}/webhooks`];
    const daemon = await startDaemon(world, { args: [...WITH_PORTAL, ...brand] });
    const { endpoint, event, url } = await settleTenant(world, daemon, "kestrel");
    const sharing = await daemon.register({ tenant: "kestrel", url, name: "Sharing", secret_source: "tenant" });
    const link = await daemon.makeLink("kestrel");
    const page = await openBrowser(world, { ...daemon, token: link.token }, { origins: [origin] });
    const refused = [];
    page.on("response", (response) => response.ok() || refused.push(`${response.status()} ${response.url()}`));
    const buttons = () =>
      page.locator("main button").evaluateAll((all) => all.map((each) => each.ariaLabel ?? each.textContent));
    const visit = async (route, title) => {
      await page.goto(`${origin}/webhooks/#/${route}`);
      await heading(page, title);
      return buttons();
    };

    await page.goto(`${origin}/webhooks/`);
    await heading(page, "Open the portal with a link");
    assert.doesNotMatch(await page.locator("body").textContent(), /admin|token|hookspool/i);

    await page.goto(link.url);
    await heading(page, "Overview");
    const history = await (await page.context().newCDPSession(page)).send("Page.getNavigationHistory");
    assert.deepEqual(
      history.entries.filter((entry) => entry.url.includes(link.token)),
      [],
    );
    await page.reload();
    await heading(page, "Overview");
    assert.equal(await page.title(), "Overview · <b>Print & Co");
    await until(() => page.locator(".brand img").evaluate((image) => image.naturalWidth === 9));
    assert.doesNotMatch(await page.locator("nav").textContent(), /Tenants|Keys|Audit/);
    assert.ok((await visit(`endpoints/${endpoint}`, "kestrel shop")).includes("Rotate secret"));
    assert.ok(!(await visit(`endpoints/${sharing.id}`, "Sharing")).includes("Rotate secret"));
    assert.ok(!(await visit(`events/${event}`, "kestrel-1")).includes("Erase data"));

    await page.goto(`${(await daemon.makeLink("kestrel", { read_only: true })).url}&page=endpoints/${endpoint}`);
    await heading(page, "kestrel shop");
    await shown(page, "Read only");
    assert.deepEqual(
      (await buttons()).filter((label) => !/^(Copy .*|\d+[hd])$/.test(label)),
      [],
    );
    assert.deepEqual(refused, []);

    // A bad link must not leave the customer in the account of the link before it.
    await page.goto(`${link.url.slice(0, -4)}0000`);
    await heading(page, "This link has expired or was revoked");
    await page.reload();
    await heading(page, "Open the portal with a link");
  },
);

scenario(
  "two frames keep their own tenants, and a revoked link says so to the customer and the site",
  async (world) => {
    const site = await startSite(world);
    const daemon = await startDaemon(world, { args: [...WITH_PORTAL, "--portal-frame-origin", site.origin] });
    const tenants = ["kestrel", "walrus"];
    for (const tenant of tenants) {
      await daemon.register({ tenant, url: site.url, name: `${tenant} shop` });
      site.frames.push(`${(await daemon.makeLink(tenant)).url}&theme=dark`);
    }
    const page = await openBrowser(world, daemon, { origins: [site.origin] });
    await page.goto(site.url);
    const frames = [page.frame("f0"), page.frame("f1")];
    for (const frame of frames) await frame.getByRole("link", { name: "Endpoints", exact: true }).click();
    assert.equal(await frames[0].evaluate("getComputedStyle(document.documentElement).colorScheme"), "dark");
    for (const [at, frame] of frames.entries()) {
      await Promise.all([frame.waitForNavigation(), frame.evaluate("location.reload()")]);
      assert.equal(await frame.locator("tbody a").textContent(), `${tenants[at]} shop`);
    }

    await page.evaluate("addEventListener('message', ({ data }) => (globalThis.heard = data))");
    await daemon.expect(204, "DELETE", "/v1/tenants/kestrel/portal-links");
    await frames[0].evaluate("location.hash = '#/deliveries'");
    await heading(frames[0], "This link has expired or was revoked");
    assert.deepEqual(await until(() => page.evaluate("globalThis.heard")), { type: "hookspool.link_ended" });
    await frames[1].getByRole("link", { name: "walrus shop" }).click();
    await heading(frames[1], "walrus shop");
  },
);

scenario("a frame with no storage and no clipboard API gives a secret, in a legible colour", async (world) => {
  const site = await startSite(world);
  const args = [...WITH_PORTAL, "--portal-frame-origin", site.origin, "--portal-color", "#ffee00"];
  const daemon = await startDaemon(world, { args });
  site.frames.push(`${(await daemon.makeLink("default")).url}&page=endpoints`);
  const page = await openBrowser(world, daemon, { origins: [site.origin] });
  // This is what Chromium does to a frame when third-party cookies are blocked.
  await page.addInitScript(() => {
    const get = () => {
      throw new DOMException("Access is denied for this document.", "SecurityError");
    };
    for (const area of ["localStorage", "sessionStorage"]) Object.defineProperty(globalThis, area, { get });
  });
  await page.goto(site.url);
  const frame = page.frame("f0");

  await press(frame, "Register endpoint");
  await frame.getByLabel("URL").fill(site.url);
  await press(frame, "Register");
  const secret = await frame.getByRole("group", { name: "Signing secret" }).textContent();
  const { verification } = (await daemon.get("/v1/profiles")).items.find(({ name }) => name === "standard");
  const steps = await frame.getByRole("dialog").getByRole("listitem").allTextContents();
  assert.deepEqual(
    steps,
    verification.map((step) => step.replaceAll("`", "")),
  );
  await press(frame, "Copy signing secret");
  await frame.locator("[aria-label='Copy signing secret']:not([aria-busy])").waitFor();
  await press(frame, "Done");
  await frame.getByRole("searchbox").press("ControlOrMeta+V");
  assert.equal(await frame.getByRole("searchbox").inputValue(), secret);

  const colours = (locator) =>
    locator.evaluate((element) => {
      const { color, backgroundColor } = globalThis.getComputedStyle(element);
      return [color, backgroundColor];
    });
  const current = frame.locator("nav [aria-current]");
  assert.deepEqual(await colours(frame.getByRole("button", { name: "Send test event" })), [
    "rgb(0, 0, 0)",
    "rgb(255, 238, 0)",
  ]);
  // Yellow has a contrast of 4.5 on white only once its red is down to about 128.
  const [red, green, blue] = (await colours(current))[0].match(/\d+/g).map(Number);
  assert.ok(red < 128 && red > green && blue === 0, `${red} ${green} ${blue}`);
  await press(frame, "Switch between light and dark");
  assert.equal((await colours(current))[0], "rgb(255, 238, 0)");
});
