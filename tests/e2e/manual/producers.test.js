// The manual's recipes, as they stand, with the real clients.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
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

for (const [heading, language, name, command] of [
  ["curl", "sh", "post.sh", "bash"],
  ["Python", "python", "post.py", "/usr/bin/python3"],
  ["Node.js", "js", "post.mjs", process.execPath],
  ["Java", "java", "Post.java", "java"],
]) {
  scenario(`${heading} submits, and a second run makes no second event`, async (world) => {
    const { daemon, receiver, token } = await startWithKey(world);
    const file = join(world.folder(), name);
    writeFileSync(file, codeBlocks("producers.md", language).find((block) => block.heading === heading).code);
    const env = { HOOKSPOOL_URL: daemon.intake, HOOKSPOOL_KEY: token, LANG: "C.UTF-8" };
    const submit = async () => JSON.parse(await output(world, [command, file], { env }));
    const first = await submit();
    assert.deepEqual(await submit(), { ...first, duplicate: true });
    const [{ body }] = await receiver.received(1);
    assert.deepEqual(JSON.parse(body), { order_ref: "ERP-12345", customer: "Müller", total: 19.9 });
  });
}

scenario("a flat record goes to the manual's bare URL", async (world) => {
  const { daemon, receiver, token } = await startWithKey(world);
  const [{ code }] = codeBlocks("producers.md", "text");
  const url = code.replace(/^https:\/\/[^/]+/, daemon.intake).replace("hsk_…", token);
  const body = '{"_id": 7, "_model": "sale.order", "name": "S00007"}';
  const answer = await fetch(url, { method: "POST", body });
  assert.equal(answer.status, 202, await answer.text());
  assert.equal((await receiver.received(1))[0].body, body);
  assert.ok(!daemon.stderr.includes(token));
});
