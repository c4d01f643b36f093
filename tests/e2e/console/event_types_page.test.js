// The catalogue in the console: keeping it, browsing it, ticking its types, and testing with its examples.
import assert from "node:assert/strict";
import { openConsole } from "../support/browser.js";
import { press } from "../support/console_steps.js";
import { startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const EXAMPLE = '{"total":19.90,"note":"<b>x"}';
const SCHEMA = { properties: { lines: { items: { required: ["sku"], properties: { sku: { type: "string" } } } } } };

const box = (page, name) => page.getByRole("checkbox", { name, exact: true });
const entry = (page, hasText) => page.locator("main summary", { hasText });

scenario("the operator lists a submitted type, and a customer browses what is not archived", async (world) => {
  const daemon = await startDaemon(world);
  await daemon.expect(201, "PUT", "/v1/event-types/order.faxed", { description: "Old" });
  await daemon.submit({ type: "orders/create", data: {} });
  const page = await openConsole(world, daemon, "event-types");

  await press(page, "Add orders/create");
  await page.getByLabel("Description").fill("An order was placed.");
  await page.getByRole("textbox", { name: "Example" }).fill(EXAMPLE);
  await page.getByRole("textbox", { name: "Schema" }).fill(JSON.stringify(SCHEMA));
  await press(page, "Add");
  await page.getByText("Submitted, but not in the catalogue").waitFor({ state: "detached" });
  assert.match((await daemon.call("GET", "/v1/event-types/orders%2Fcreate")).text, /"total": ?19\.90/);

  await press(page, "Add event type");
  await page.getByLabel("Name").fill("order.faxed");
  await press(page, "Add");
  await page.getByText("has this type already").waitFor();
  await press(page, "Cancel");
  await entry(page, "order.faxed").click();
  await press(page, "Edit order.faxed");
  await box(page, /^Archived/).check();
  await daemon.expect(200, "PUT", "/v1/event-types/order.faxed", { description: "Changed meanwhile" });
  await press(page, "Save");
  await entry(page, "order.faxed").getByText("Archived").waitFor();
  assert.equal((await daemon.get("/v1/event-types/order.faxed")).description, "Changed meanwhile");

  const link = await daemon.makeLink("default");
  await page.goto(`${daemon.admin}/#link=${link.token}&page=event-types`);
  await page.getByText("The events that you can receive").waitFor();
  assert.deepEqual(await page.locator(".type-name").allTextContents(), ["orders/create"]);
  await entry(page, "An order was placed.").click();
  assert.match(await page.getByRole("group", { name: "Example" }).textContent(), /19\.90,\n {2}"note": "<b>x"/);
  assert.match(await page.getByRole("list", { name: "Fields" }).textContent(), /lines\[\]\.sku string, required/);
  assert.equal(await page.getByRole("button", { name: /^(Edit|Delete|Add)/ }).count(), 0);
  await page.getByLabel("Filter the types").fill("invoice");
  await page.getByText("No type matches").waitFor();
});

scenario("types are ticked, patterns survive an edit, and a test sends the example or other data", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  for (const name of ["invoice.paid", "invoice.sent", "order.failed", "order.shipped"])
    await daemon.expect(201, "PUT", `/v1/event-types/${name}`, `{"example": ${EXAMPLE}}`);
  const page = await openConsole(world, daemon, "endpoints");
  const events = async () => (await daemon.get("/v1/endpoints")).items[0].events;

  await press(page, "Register endpoint");
  await page.getByLabel("URL").fill(receiver.url);
  await press(page, "Register");
  await page.getByText("Tick at least one event type").waitFor();
  await box(page, "invoice.*").check();
  await page.getByLabel("Other types and patterns").fill("*.failed, stock.low");
  await press(page, "Register");
  await press(page, "Done");
  assert.deepEqual(await events(), ["invoice.*", "*.failed", "stock.low"]);

  await press(page, "Edit");
  assert.deepEqual(
    [await box(page, "order.failed").isChecked(), await box(page, "order.failed").isEnabled()],
    [true, false],
  );
  await box(page, "invoice.*").uncheck();
  await box(page, "order.shipped").check();
  await press(page, "Save");
  await page.getByText("order.shipped, *.failed, stock.low").waitFor();

  await press(page, "Send test event");
  await page.getByLabel("Type", { exact: true }).selectOption("order.shipped");
  await press(page, "Send");
  await page.getByText("Sent as order.shipped").waitFor();
  await page.getByLabel("Data", { exact: true }).fill('{"total":0.50}');
  await page.getByLabel("Type", { exact: true }).selectOption("invoice.paid");
  await press(page, "Send");
  await page.getByText("Sent as invoice.paid").waitFor();
  assert.equal(receiver.requests.length, 2);
  assert.match(receiver.requests[0].body, /order\.shipped.*"total":19\.90/);
  assert.match(receiver.requests[1].body, /invoice\.paid.*\{"total":0\.50\}/);
});
