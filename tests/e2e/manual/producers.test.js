// The manual's recipes, as they stand, with the real clients.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { startDaemon } from "../support/daemon.js";
import { codeBlocks } from "../support/manual.js";
import { output } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario } from "../support/scenario.js";

async function startWithKey(world) {
  const [daemon, receiver] = [await startDaemon(world), await startReceiver(world)];
  await daemon.register({ url: receiver.url, profile: "standard-raw" });
  const { token } = await daemon.expect(201, "POST", "/v1/keys", { role: "submit" });
  return { daemon, receiver, token };
}

const RECIPES = [
  ["curl", "sh", "post.sh", "bash"],
  ["Python", "python", "post.py", "/usr/bin/python3"],
  ["Node.js", "js", "post.mjs", process.execPath],
  ["Java", "java", "Post.java", "java"],
];

const recipe = (heading, language) =>
  codeBlocks("producers.md", language).find((block) => block.heading === heading).code;

scenario("one after another, each recipe makes an event of its own, and a second run makes none", async (world) => {
  const { daemon, receiver, token } = await startWithKey(world);
  const env = { HOOKSPOOL_URL: daemon.intake, HOOKSPOOL_KEY: token, LANG: "C.UTF-8" };
  for (const [index, [heading, language, name, command]] of RECIPES.entries()) {
    const file = join(world.folder(), name);
    writeFileSync(file, recipe(heading, language));
    const submit = async () => JSON.parse(await output(world, [command, file], { env }));
    const first = await submit();
    assert.equal(first.duplicate, false, heading);
    assert.deepEqual(await submit(), { ...first, duplicate: true }, heading);
    const { body } = (await receiver.received(index + 1))[index];
    assert.deepEqual(JSON.parse(body), { order_ref: "ERP-12345", customer: "Müller", total: 19.9 }, heading);
  }
  assert.equal((await daemon.get("/v1/events")).items.length, RECIPES.length);
});

test("the recipes that no test can run have keys of their own too", () => {
  const all = [...RECIPES, ["PowerShell", "powershell"], ["ABAP", "abap"], ["Business Central", "al"]];
  const steps = all.map(([heading, language]) => /idempotency.key.*\/(\w+)['"]/i.exec(recipe(heading, language))[1]);
  assert.deepEqual([...new Set(steps)], steps);
});

scenario("a flat record goes to the manual's bare URL", async (world) => {
  const { daemon, receiver, token } = await startWithKey(world);
  const { code } = codeBlocks("producers.md", "text").find((block) => block.code.startsWith("https://"));
  const url = code.replace(/^https:\/\/[^/]+/, daemon.intake).replace("hsk_…", token);
  const body = '{"_id": 7, "_model": "sale.order", "name": "S00007"}';
  const answer = await fetch(url, { method: "POST", body });
  assert.equal(answer.status, 202, await answer.text());
  assert.equal((await receiver.received(1))[0].body, body);
  assert.ok(!daemon.stderr.includes(token));
});
