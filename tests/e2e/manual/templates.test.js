// The recipes of docs/templates.md, as they stand.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Webhook } from "standardwebhooks";
import { startDaemon } from "../support/daemon.js";
import { codeBlocks } from "../support/manual.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

const RECIPES = codeBlocks("templates.md", "http").map(({ heading, code }) => {
  const [endpoint, event] = codeBlocks("templates.md", "json").filter((block) => block.heading === heading);
  return { heading, endpoint: endpoint.code, event: event.code, request: code };
});

const register = (daemon, receiver, { endpoint }) =>
  daemon.register(endpoint.replace(/https:\/\/[^/]+/, new URL(receiver.url).origin));

test("the manual has the five recipes", () => assert.equal(RECIPES.length, 5));

for (const recipe of RECIPES) {
  scenario(`${recipe.heading}: the receiver gets what the manual shows`, async (world) => {
    const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
    const { secret, profile } = await register(daemon, receiver, recipe);
    const { deliveries } = await daemon.submit(recipe.event);
    assert.equal((await daemon.attempted(deliveries[0])).state, "succeeded");

    const [{ method, target, headers, body }] = receiver.requests;
    const [, line, head, expectedBody] = /^(.*)\n([^]*?)\n\n([^]*)$/.exec(recipe.request);
    assert.equal(`${method} ${target} HTTP/1.1`, line);
    for (const [, name, value] of head.matchAll(/^(.*?): (.*)$/gm)) assert.equal(headers[name.toLowerCase()], value);
    assert.equal(body, expectedBody);
    if (profile === "slack") return;
    const sentAt = new Date(1000 * headers["webhook-timestamp"]);
    assert.equal(headers["webhook-signature"], new Webhook(secret).sign(headers["webhook-id"], sentAt, body));
  });
}

scenario("the SOAP recipe takes a fault in a 200 for a failure", async (world) => {
  const recipe = RECIPES.find(({ heading }) => heading.includes("SOAP"));
  const fault = "<s:Envelope><s:Body><s:Fault><faultstring>No stock</faultstring></s:Fault></s:Body></s:Envelope>";
  const daemon = await startDaemon(world);
  await register(daemon, await startReceiver(world, { answer: ({ response }) => void response.end(fault) }), recipe);
  const { state, failure_reason, attempts } = await daemon.attempted((await daemon.submit(recipe.event)).deliveries[0]);
  assert.deepEqual([state, failure_reason], ["failed", "The warehouse has refused the order."]);
  assert.deepEqual([attempts[0].status, attempts[0].response_body], [200, fault]);
});
