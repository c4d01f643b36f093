// What the console shows of default profiles, temporary subscriptions and documents.
import assert from "node:assert/strict";
import { openConsole } from "../support/browser.js";
import { press } from "../support/console_steps.js";
import { startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const row = (page, hasText) => page.locator("tbody tr", { hasText });

scenario("an operator sets a default profile, ends a subscription, and reads a document", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  await daemon.expect(201, "PUT", "/v1/tenants/acme", {});
  const page = await openConsole(world, daemon, "tenants");
  await row(page, "acme").click();
  await press(page, "Edit");
  await page.getByLabel("Default profile", { exact: true }).selectOption("symagedocs");
  await press(page, "Save");
  await page.getByRole("region", { name: "Settings" }).getByText("symagedocs").waitFor();

  await page.getByRole("link", { name: "Endpoints" }).click();
  await page.getByRole("heading", { level: 1, name: "Endpoints" }).waitFor();
  await press(page, "Register endpoint");
  const dialog = page.getByRole("dialog");
  assert.equal(await dialog.getByLabel("Profile").inputValue(), "");
  await dialog.getByLabel("Tenant").fill("acme");
  assert.equal(await dialog.getByLabel("Profile").inputValue(), "symagedocs");
  await press(page, "Cancel");

  await daemon.submit({ tenant: "acme", type: "job.created", data: { job_id: "job_7" }, webhook_url: receiver.url });
  await page.getByRole("link", { name: "Subscriptions" }).click();
  await row(page, "job_7").getByText("data.job_id").waitFor();
  await press(page, "End the subscription to job_7");
  await press(page, "End");
  await page.getByText("No callback is waiting").waitFor();

  const data = '<order id="1">\n  <b>Müller</b>\n</order>';
  const { id } = await daemon.submit({ type: "order.placed", content_type: "application/xml", data });
  await page.goto(`${daemon.admin}/#/events/${id}`);
  assert.equal(await page.getByRole("group", { name: "Document" }).textContent(), data);
  await page.getByText("application/xml").waitFor();
});
