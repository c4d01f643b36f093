import assert from "node:assert/strict";
import { openConsole } from "../support/browser.js";
import { startDaemon } from "../support/daemon.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

scenario("an operator mends a template with the preview, and saves it", async (world) => {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  const { id } = await daemon.register({ url: receiver.url, request: { body: '{"n":\r\n${data/amount}}' } });
  const event = await daemon.submit('{"type": "t", "data": {"id": "<b>7", "total": 19.90}}');
  const page = await openConsole(world, daemon, `endpoints/${id}`);
  await page.getByRole("button", { name: "Request", exact: true }).click();
  const dialog = page.getByRole("dialog", { name: "Request and replies" });
  const press = (name) => dialog.getByRole("button", { name, exact: true }).click();
  const block = (name) => dialog.getByRole("group", { name }).textContent();

  await dialog.getByLabel("Sample").fill('{"amount": 0.50}');
  await press("Preview");
  assert.equal(await block("Request body"), '{"n":\r\n0.50}');

  await dialog.getByLabel("Sample").fill(event.id);
  await press("Preview");
  await dialog.getByText("no value at /amount").waitFor();
  await dialog.getByLabel("Body", { exact: true }).fill('{"n":${data/total}}');
  await dialog.getByLabel("Other parts").fill('{"method": "PUT", "path": "${data/id}"}');
  await press("Preview");
  assert.equal(await block("Request body"), '{"n":19.90}');
  assert.match(await block("Request headers"), /^PUT http:.*\/hook\/%3Cb%3E7\n[^]*\[masked\]/);
  assert.equal((await daemon.get(`/v1/endpoints/${id}`)).request.method, undefined);

  await dialog.getByLabel("Rules for replies").fill('[{"status": 409, "outcome": "succeeded"}]');
  await press("Save");
  await page.getByText("method, path, body").waitFor();
  const { request, replies } = await daemon.get(`/v1/endpoints/${id}`);
  assert.deepEqual(request, { method: "PUT", path: "${data/id}", body: '{"n":${data/total}}' });
  assert.deepEqual([replies, receiver.requests], [[{ status: ["409"], outcome: "succeeded" }], []]);
});
