import assert from "node:assert/strict";
import { openConsole } from "../support/browser.js";
import { startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

scenario("an operator mends a template with the preview, and saves it", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  const headers = { "X-Gone": null, "X-Empty": "" };
  const { id } = await daemon.register({ url: receiver.url, request: { headers, body: '{"n":\r\n${data/amount}}' } });
  const event = await daemon.submit('{"type": "t", "data": {"id": "<b>7", "total": 19.90}}');
  const page = await openConsole(world, daemon, `endpoints/${id}`);
  await page.getByRole("button", { name: "Request", exact: true }).click();
  const dialog = page.getByRole("dialog", { name: "Request and replies" });
  const press = (name) => dialog.getByRole("button", { name, exact: true }).click();
  const block = (name) => dialog.getByRole("group", { name }).textContent();
  const previewed = (body) => until(async () => (await block("Request body")) === body);

  await dialog.getByLabel("Sample").fill('{"amount": 0.50}');
  await previewed('{"n":\r\n0.50}');

  await dialog.getByLabel("Sample").fill(event.id);
  await dialog.getByText("no value at /amount").waitFor();
  await dialog.getByLabel("Method").selectOption("PUT");
  await dialog.getByLabel("Added path").fill("${data/id}");
  await dialog.getByLabel("Body", { exact: true }).fill('{"n":${data/total}}');
  await previewed('{"n":19.90}');
  assert.match(await block("Request headers"), /^PUT http:.*\/hook\/%3Cb%3E7\n[^]*\[masked\]/);
  assert.equal((await daemon.get(`/v1/endpoints/${id}`)).request.method, undefined);

  await dialog.getByLabel("Rules for replies").fill('[{"status": 409, "outcome": "succeeded"}]');
  await press("Save");
  await page.getByText("method, path, headers, body").waitFor();
  const { request, replies } = await daemon.get(`/v1/endpoints/${id}`);
  assert.deepEqual(request, { method: "PUT", path: "${data/id}", headers, body: '{"n":${data/total}}' });
  assert.deepEqual([replies, receiver.requests], [[{ status: ["409"], outcome: "succeeded" }], []]);
});
