// Finding an order in the console, and learning why it has not arrived.
import assert from "node:assert/strict";
import { setTimeout as pause } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { haveBadDay } from "../support/bad_day.js";
import { openBrowser, openConsole } from "../support/browser.js";
import { tried } from "../support/command_line.js";
import { follow, heading, press, shown, visit } from "../support/console_steps.js";
import { ORDER, WITH_PORTAL, startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const row = (page, hasText) => page.locator("tbody tr", { hasText });

/** Waits until the first table in `scope` has just these references. */
async function lists(scope, references) {
  const listed = () => scope.locator("tbody").first().getByRole("link").allTextContents();
  await until(async () => isDeepStrictEqual(await listed(), references)).catch(async () =>
    assert.deepEqual(await listed(), references),
  );
}

scenario("the log is filtered by part of a number, type, days and an endpoint's name", async (world) => {
  const daemon = await startDaemon(world);
  const { endpoints, receipts } = await haveBadDay(world, daemon);
  const timezoneId = "Pacific/Kiritimati";
  const page = await openConsole(world, daemon, "deliveries", { timezoneId });
  async function filter(fields) {
    await visit(page, "deliveries");
    for (const [label, text] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(text);
    await press(page, "Filter");
  }

  await filter({ Reference: "erp-123" });
  await lists(page, ["ERP-12346", "ERP-12345"]);
  await filter({ "Event type": "customer.*" });
  await lists(page, ["CUS-72", "CUS-71"]);
  await filter({ Endpoint: "accoun" });
  await lists(page, ["INV-2041"]);
  assert.equal(await page.getByRole("combobox").inputValue(), "Accounting");
  await filter({ Endpoint: "no such name" });
  await shown(page, "No endpoint has this in its name or URL.");
  assert.doesNotMatch(page.url(), /\?/);

  // Both days of a range are included, and they are days in the user's zone, which is 14 hours ahead.
  const { created_at } = await daemon.get(`/v1/events/${receipts["INV-2041"].id}`);
  const day = (ahead) =>
    new Date(Date.parse(created_at) + ahead * 86_400_000).toLocaleDateString("sv", { timeZone: timezoneId });
  await filter({ Reference: "2041", From: day(0), To: day(0) });
  await lists(page, ["INV-2041"]);
  const query = new URLSearchParams(page.url().split("?")[1]);
  assert.deepEqual([query.get("since"), query.get("until")], [`${day(-1)}T10:00:00.000Z`, `${day(0)}T10:00:00.000Z`]);
  assert.equal(await page.getByLabel("To", { exact: true }).inputValue(), day(0));
  await filter({ To: day(-2) });
  await heading(page, "No delivery matches");

  // With pages of one, the endpoints are as hard to reach as those of a daemon that has thousands.
  await page.route(/v1\/endpoints\?/, (route) =>
    route.continue({ url: route.request().url().replace("limit=1000", "limit=1") }),
  );
  await follow(page, "Clear");
  await row(page, "CUS-72").waitFor();
  await page.getByRole("combobox").fill("SHOP north");
  await page.getByRole("option", { name: "Northwind shop" }).waitFor();
  assert.equal(await page.getByRole("option").count(), 1);
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await page.waitForURL(`**/deliveries?endpoint=${endpoints.shop}`);

  await follow(page, "Events");
  await shown(row(page, "ERP-12345"), "1 delivery");
  await follow(page, "Went nowhere");
  await lists(page, ["ERP-12777"]);
  await shown(row(page, "ERP-12777"), "ordre.shipped");
  await visit(page, "search?q=2777");
  await shown(page, "Accepted, but it went nowhere");
  await follow(page, "ERP-12777");
  await heading(page, "It went nowhere");
});

scenario("a search that the daemon has cut short says so, and goes on when asked", async (world) => {
  const daemon = await startDaemon(world);
  await daemon.register({ url: (await startReceiver(world)).url });
  for (const reference of ["A-71", "B-1", "B-2", "A-72", "B-3"]) await daemon.submit({ ...ORDER, reference });
  await daemon.drained();
  const page = await openConsole(world, daemon);
  // The daemon's own bound takes a huge log to reach. Here each call looks at one record of the real list.
  await page.route(/v1\/(events|deliveries)\?.*search=/, async (route) => {
    const { pathname, searchParams } = new URL(route.request().url());
    const search = searchParams.get("search");
    searchParams.delete("search");
    const { items, next_cursor } = await daemon.get(`${pathname}?${searchParams}&limit=1`);
    const bound = next_cursor && { searched_until: items[0].created_at };
    // One list is the slower, so that a page which draws the other without waiting for it is caught.
    if (pathname === "/v1/events") await pause(100);
    await route.fulfill({
      json: { items: items.filter(({ reference }) => reference.includes(search)), next_cursor, ...bound },
    });
  });
  const offer = page.getByRole("button", { name: "Search further back" });

  for (const route of ["search?q=A-7", "deliveries?search=A-7", "events?search=A-7"]) {
    await visit(page, route);
    await heading(page, "Nothing found so far");
    await shown(page, /^Searched back to \d/);
    await offer.click();
    await lists(page, ["A-72"]);
    await offer.click();
    await lists(page, ["A-72", "A-71"]);
    assert.equal(await offer.count(), 0);
  }
  await visit(page, "search?q=C");
  await offer.click();
  await heading(page, "No event has this reference or id");
});

scenario("each stuck order tells a customer what it waits for, in words that are for them", async (world) => {
  const daemon = await startDaemon(world, { args: WITH_PORTAL });
  const { tenant, receipts } = await haveBadDay(world, daemon);
  const page = await openBrowser(world, daemon);
  await page.goto((await daemon.makeLink(tenant)).url);

  await shown(row(page, "Suspended"), /^probe (in|now)/);
  await shown(row(page, "Paused"), "when resumed");
  const activity = page.getByRole("region", { name: "Activity" });
  await shown(activity, "3 failed for good");
  await activity.getByRole("img", { name: "Latency" }).waitFor();
  const [answer] = await Promise.all([
    page.waitForResponse(`**/tenants/${tenant}/activity?window=7d`),
    press(activity, "7d"),
  ]);
  const { attempts, failed_attempts } = (await answer.json()).totals;
  assert.equal(attempts - failed_attempts, 3);
  await shown(activity, `${Math.floor(3000 / attempts) / 10}%`);
  await shown(activity.locator(".x-axis"), /^\d+ [A-Z][a-z]+$/);

  const verdicts = {
    "CUS-71": /^Waiting for another attempt.*answered 503.*Your receiver failed.*Next try in \d+ (min|h), on /,
    "CUS-72": /^Waiting for an earlier delivery/,
    "INV-2041": /^Waiting for the endpoint to be resumed.*Open the endpoint/,
    "ERP-12900": /^Waiting for its scheduled time.*Due in 3 h/,
    "SKU-88": /^Waiting for the receiver.*Last error.*answered 503/,
    "ERP-12345": /^Not delivered after 3 attempts.*Your receiver failed/,
    "ERP-12401": /^Not delivered.*that your receiver takes/,
  };
  for (const [reference, verdict] of Object.entries(verdicts)) {
    await visit(page, `deliveries/${receipts[reference].deliveries[0]}`);
    assert.match(await page.locator(".notice").textContent(), verdict);
    assert.doesNotMatch(await page.locator(".notice").textContent(), /owner|operator|hookspool|--\w/);
    const canBeHurried = ["CUS-71", "ERP-12900", "SKU-88"].includes(reference);
    assert.equal(await page.getByRole("button", { name: "Try now" }).count(), Number(canBeHurried), reference);
  }

  await visit(page, "deliveries?state=pending");
  for (const reference of ["CUS-71", "CUS-72", "INV-2041", "ERP-12900"]) {
    const { waiting_reason } = await daemon.get(`/v1/deliveries/${receipts[reference].deliveries[0]}`);
    await shown(row(page, reference), waiting_reason);
  }
  // A time that passes while it is on the screen does not turn into "Next try 2 min ago".
  await page.clock.setFixedTime(Date.now() + 2 * 3_600_000);
  await shown(row(page, "CUS-71"), "Next try now");
});

scenario("a customer is not sent to the operator's flags when an address is refused", async (world) => {
  const daemon = await startDaemon(world, { args: WITH_PORTAL, allowNet: "", names: { "inside.test": ["127.0.0.1"] } });
  await daemon.register({ url: `https://inside.test:${(await startReceiver(world)).port}/`, retry: [] });
  const { id } = await daemon.attempted((await daemon.submit()).deliveries[0]);
  const page = await openConsole(world, daemon, `deliveries/${id}`);
  await shown(page, "allow its network with --allow-net");

  await page.goto(`${(await daemon.makeLink("default")).url}&page=deliveries/${id}`);
  await shown(page, "Use a URL that can be reached from the internet.");
  assert.doesNotMatch(await page.locator("main").textContent(), /allow-net/);
});

scenario("exceptions are grouped by cause, and a group is opened, retried or dismissed whole", async (world) => {
  const daemon = await startDaemon(world);
  const { endpoints, receipts } = await haveBadDay(world, daemon);
  const page = await openConsole(world, daemon, `exceptions?endpoint=${endpoints.shop}`);
  const group = (status) => page.getByRole("group", { name: `Northwind shop: The receiver answered ${status}` });
  const stateOf = async (reference) => {
    const { is_exception, attempt_count } = await daemon.get(`/v1/deliveries/${receipts[reference].deliveries[0]}`);
    return { is_exception, attempt_count };
  };
  assert.deepEqual(await page.locator(".group-size").allTextContents(), ["2", "1"]);
  await shown(group(500), "Show the reply to its owner.");

  const { attempt_count } = await stateOf("ERP-12401");
  await press(group(404), "Dismiss all");
  await press(page.getByRole("dialog", { name: "Dismiss 1 delivery?" }), "Dismiss");
  await group(404).waitFor({ state: "detached" });
  assert.deepEqual(await stateOf("ERP-12401"), { is_exception: false, attempt_count });

  await group(500).getByRole("link", { name: "answered 500" }).click();
  await lists(page, ["ERP-12346", "ERP-12345"]);
  await daemon.call("DELETE", `/v1/events/${receipts["ERP-12346"].id}/data`);
  await daemon.expect(200, "PATCH", `/v1/endpoints/${endpoints.shop}`, { url: (await startReceiver(world)).url });
  await press(group(500), "Retry all");
  await press(page.getByRole("dialog"), "Retry");
  await shown(page, "Retrying 1 delivery.");
  await shown(page, "Could not retry 1 delivery.");
  await lists(page, ["ERP-12346"]);
  assert.equal((await daemon.attempted(receipts["ERP-12345"].deliveries[0], 4)).state, "succeeded");

  await press(group(500), "Dismiss all");
  await press(page.getByRole("dialog"), "Dismiss");
  await heading(page, "Nothing is left in this group");
});

scenario("a delivery's page follows its endpoint, and offers no retry once that is deleted", async (world) => {
  const daemon = await startDaemon(world);
  const { url } = await startReceiver(world, { answer: () => 500 });
  const path = `/v1/endpoints/${(await daemon.register({ url, retry: ["1h"] })).id}`;
  const id = await tried(daemon);
  const page = await openConsole(world, daemon, `deliveries/${id}`);
  const request = page.getByRole("region", { name: "Request" });
  await shown(request, url);
  await daemon.expect(200, "PATCH", path, { url: `${url}/moved`, retry: [] });
  await shown(request, `${url}/moved`);

  await daemon.expect(200, "POST", `/v1/deliveries/${id}/retry`);
  await daemon.attempted(id, 2);
  await daemon.expect(204, "DELETE", path);
  for (const route of [`deliveries/${id}`, "exceptions"]) {
    await visit(page, route);
    await shown(page, "cannot be retried");
    assert.equal(await page.getByRole("button", { name: /^Retry( all)?$/ }).count(), 0, route);
  }
});

scenario("an event is sent to an endpoint that never had it, and that one reply is erased", async (world) => {
  const daemon = await startDaemon(world);
  const receiver = await startReceiver(world, { answer: ({ response }) => void response.end("Thanks, Ann") });
  await daemon.register({ url: receiver.url, name: "Books", events: ["invoice.*"] });
  const { id } = await daemon.submit({ ...ORDER, channels: ["north"] });
  const page = await openConsole(world, daemon, `events/${id}`);
  await shown(page, "north");
  await press(page, "Send to an endpoint");
  await press(page.getByRole("dialog"), "Send");
  const [request] = await receiver.received(1);
  await daemon.attempted(request.id);

  await visit(page, `deliveries/${request.id}`);
  await shown(page, "Manual");
  await press(page, "Erase reply");
  await press(page.getByRole("dialog"), "Erase");
  await until(async () => !(await daemon.get(`/v1/deliveries/${request.id}`)).attempts[0].response_body);
  assert.deepEqual((await daemon.get(`/v1/events/${id}`)).data, ORDER.data);
});
