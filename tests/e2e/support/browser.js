import assert from "node:assert/strict";
import { chromium } from "playwright-core";
import { findChromium } from "./chromium.js";

// Chromium would otherwise call its maker at every start.
const OFFLINE = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--no-first-run",
  "--no-proxy-server",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

/**
 * A page in a browser of its own. The test fails if the page throws, breaks its Content-Security-Policy,
 * opens a prompt, asks another origin than the daemon's and those in `origins`, or puts the token in a URL.
 */
export async function openBrowser(world, daemon, { origins = [], ...options } = {}) {
  const browser = await chromium.launch({ executablePath: findChromium(), args: ["--disable-gpu", ...OFFLINE] });
  const offences = [];
  world.atEnd(async () => {
    await browser.close();
    assert.deepEqual(offences, []);
  });

  const page = await browser.newPage({ viewport: { width: 1360, height: 860 }, locale: "en-GB", ...options });
  page.on("pageerror", (error) => offences.push(error.stack));
  page.on("dialog", (dialog) => offences.push(`A prompt: ${dialog.message()}`));
  page.on("request", (request) => {
    const url = request.url();
    const isAllowed = [daemon.admin, daemon.portal, ...origins].includes(new URL(url).origin);
    if (!isAllowed || url.includes(daemon.token)) offences.push(`A request for ${url}`);
  });
  await page.exposeFunction("reportOffence", (text) => offences.push(text));
  await page.addInitScript(() =>
    globalThis.addEventListener("securitypolicyviolation", ({ violatedDirective, blockedURI }) =>
      globalThis.reportOffence(`A violation of ${violatedDirective} by ${blockedURI}`),
    ),
  );
  return page;
}

export async function signIn(page, token) {
  await page.getByLabel("Key or admin token").fill(token);
  await page.keyboard.press("Enter");
}

/** The console, signed in, at the page that `route` names. */
export async function openConsole(world, daemon, route = "", options = {}) {
  const page = await openBrowser(world, daemon, options);
  await page.goto(`${daemon.admin}/#/${route}`);
  await signIn(page, daemon.token);
  await page.locator(".shell h1").waitFor();
  return page;
}
