// Every page and dialog, for the operator and for a customer: axe-core finds nothing serious in either theme, and
// nothing is wider than a phone.
import assert from "node:assert/strict";
import axe from "axe-core";
import { haveBadDay } from "../support/bad_day.js";
import { openBrowser, signIn } from "../support/browser.js";
import { heading, press, shown, visit } from "../support/console_steps.js";
import { WITH_PORTAL, startDaemon } from "../support/daemon.js";
import { scenario } from "../support/scenario.js";

const DESKTOP = { width: 1360, height: 860 };
const PHONE = { width: 360, height: 740 };
/** A theme changes only colours, so the second theme needs only the rules about them. */
const COLOUR_RULES = ["color-contrast", "link-in-text-block"];

/** Runs in the page. An open dialog is judged alone, since the page behind it has had its turn. */
async function violations(runOnly) {
  const { axe, document } = globalThis;
  const options = { resultTypes: ["violations"], preload: false, selectors: false, ...(runOnly && { runOnly }) };
  const result = await axe.run(document.querySelector("dialog[open]") ?? document, options);
  return result.violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) =>
      nodes.map(({ html, any }) => `${id} at ${html.slice(0, 120)} ${any[0]?.message ?? ""}`),
    );
}

/** Runs in the page. */
function overflows() {
  const boxes = [...globalThis.document.querySelectorAll("html, dialog[open], .card, .scroller")];
  return boxes
    .filter((box) => box.scrollWidth > box.clientWidth + 1)
    .map((box) => `overflow of ${box.localName}.${box.className} by ${box.scrollWidth - box.clientWidth} px`);
}

/** What is wrong with all that the page shows now. */
async function faultsOf(page) {
  if (!(await page.evaluate("Boolean(globalThis.axe)"))) await page.evaluate(axe.source);
  await page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))");
  const faults = [];
  for (const [colorScheme, rules] of [["dark", COLOUR_RULES], ["light"]]) {
    await page.emulateMedia({ colorScheme });
    await page.locator(`html[data-theme=${colorScheme}]`).waitFor();
    faults.push(...(await page.evaluate(violations, rules)).map((fault) => `${colorScheme}: ${fault}`));
  }
  await page.setViewportSize(PHONE);
  faults.push(...(await page.evaluate(overflows)));
  await page.setViewportSize(DESKTOP);
  return faults;
}

/**
 * Inspects each page of `routes`, and the dialog that each of its listed buttons opens. In a list of several buttons,
 * the later ones are in the dialog and lead to another.
 */
async function tour(page, routes, inspect) {
  const sections = await page.locator("nav a").evaluateAll((links) => links.map(({ hash }) => hash.slice(2)));
  assert.deepEqual(
    sections.filter((section) => !Object.keys(routes).some((route) => route.split("?")[0] === section)),
    [],
    "Add each section to the tour.",
  );
  for (const [route, dialogs] of Object.entries(routes)) {
    await visit(page, route);
    await page.getByText("Loading…").waitFor({ state: "detached" });
    assert.equal(await page.getByText(/did not load|^Not found$|^Not open to/).count(), 0, route);
    await inspect(`#/${route}`);
    for (const [first, ...later] of dialogs.map((buttons) => [buttons].flat())) {
      await page.getByRole("button", { name: first, exact: true }).first().click();
      await page.getByRole("dialog").waitFor();
      await inspect(`#/${route}, ${first}`);
      for (const name of later) {
        await press(page.getByRole("dialog"), name);
        await page.locator("dialog form[aria-busy]").waitFor({ state: "detached" });
        await inspect(`#/${route}, ${first}, ${name}`);
      }
      await page.keyboard.press("Escape");
      await page.getByRole("dialog").waitFor({ state: "detached" });
    }
  }
}

async function setUp(world) {
  // A pale colour is the hard case for contrast.
  const brand = ["--portal-name", "Print & Co", "--portal-color", "#f5b301"];
  const daemon = await startDaemon(world, { args: [...WITH_PORTAL, ...brand] });
  const { tenant, url, endpoints, receipts } = await haveBadDay(world, daemon);
  await daemon.submit({ tenant, type: "job.made", reference: "JOB-1", data: {}, callback: { url, events: ["job.*"] } });
  const [group] = (await daemon.get("/v1/exception-groups")).items;
  const page = await openBrowser(world, daemon, { viewport: DESKTOP });
  const faults = [];
  const inspect = async (place) => faults.push(...(await faultsOf(page)).map((fault) => `${place}: ${fault}`));
  const routes = {
    "": [],
    // Twelve rows have every look that a row can have, and axe-core's time grows with the text on a page.
    "events?limit=12": [],
    [`events/${receipts["ERP-12777"].id}`]: [],
    "deliveries?limit=12": [],
    [`deliveries/${receipts["ERP-12345"].deliveries[0]}`]: [],
    [`deliveries/${receipts["SKU-88"].deliveries[0]}`]: [],
    exceptions: [],
    [`exceptions?group=${group.id}`]: [],
    endpoints: [],
    [`endpoints/${endpoints.warehouse}`]: [],
    "event-types": [],
    subscriptions: [],
    "search?q=erp-12": [],
  };
  return { daemon, tenant, endpoints, receipts, page, faults, inspect, routes };
}

scenario("the operator's pages and dialogs are accessible, and fit a phone", async (world) => {
  const { daemon, tenant, endpoints, receipts, page, faults, inspect, routes } = await setUp(world);
  await daemon.makeKey({ role: "read", name: "Support" });
  await daemon.makeLink(tenant, { name: "Ann" });
  await page.goto(daemon.admin);
  await heading(page, "Sign in");
  await inspect("the sign-in");
  await signIn(page, daemon.token);
  await heading(page, "Overview");

  await tour(
    page,
    {
      ...routes,
      "": ["Keyboard shortcuts"],
      [`events/${receipts["ERP-12777"].id}`]: ["Erase data"],
      endpoints: ["Register endpoint"],
      [`endpoints/${endpoints.warehouse}`]: ["Request", "Check connection", "Replay", "Delete"],
      "event-types": ["Add event type", "Delete order.shipped"],
      subscriptions: ["End the subscription to JOB-1"],
      tenants: ["Add tenant"],
      [`tenants/${tenant}`]: [["Make a link", "Make"], "Edit", "Set quota", "Rotate secret", "Erase data", "Delete"],
      keys: [["Make a key", "Make"], "Revoke Support"],
      "audit?limit=5": [],
    },
    inspect,
  );

  await visit(page, "deliveries?type=none");
  await page.getByRole("combobox", { name: "Endpoint" }).press("ArrowDown");
  await page.getByRole("option").first().waitFor();
  await page.keyboard.press("ArrowDown");
  await inspect("the choice of an endpoint");
  assert.deepEqual(faults, []);

  // The inspection can fail: it finds each of three faults that are put in its way.
  await page.locator("main").evaluate((main) => {
    const make = (tag, textContent) => Object.assign(main.ownerDocument.createElement(tag), { textContent });
    main.replaceChildren(make("h1", "Faults"), make("button", ""), make("p", "Dark text"));
    Object.assign(main.lastChild.style, { color: "#222", width: "500px" });
  });
  const planted = (await faultsOf(page)).map((fault) => /^.*?(?= at | by )/.exec(fault)[0]);
  assert.deepEqual(planted, ["dark: color-contrast", "light: button-name", "overflow of html."]);
});

scenario("a customer's pages and dialogs are accessible, and fit a phone", async (world) => {
  const { daemon, tenant, endpoints, page, faults, inspect, routes } = await setUp(world);
  await page.goto(daemon.portal);
  await page.getByRole("heading", { level: 1 }).waitFor();
  await inspect("the portal without a link");
  const link = await daemon.makeLink(tenant);
  await page.goto(link.url);
  await heading(page, "Overview");

  await tour(
    page,
    {
      ...routes,
      exceptions: ["Retry all", "Dismiss all"],
      endpoints: ["Register endpoint"],
      [`endpoints/${endpoints.warehouse}`]: ["Edit", ["Send test event", "Send"], ["Rotate secret", "Rotate"]],
    },
    inspect,
  );

  await daemon.expect(204, "DELETE", `/v1/portal-links/${link.id}`);
  await page.reload();
  await shown(page, "This link has expired");
  await inspect("an ended link");
  assert.deepEqual(faults, []);
});
