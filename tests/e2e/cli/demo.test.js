import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { BINARY, Program, output } from "../support/program.js";
import { scenario, until } from "../support/scenario.js";

scenario("the demo shows each order fail once and arrive, and leaves nothing behind", async (world) => {
  const folder = world.folder();
  const shown = await output(world, [BINARY, "demo"], { cwd: folder, env: { TMPDIR: folder } });
  assert.ok(shown.includes(folder), shown);
  assert.equal(shown.match(/attempt 1 {2}signature ok {2}503/g).length, 3);
  assert.equal(shown.match(/attempt 2 {2}signature ok {2}200/g).length, 3);
  assert.equal(shown.match(/del_\w+ +order\.\w+ +ERP-\d+ +succeeded +503, 200/g).length, 3);
  assert.deepEqual(readdirSync(folder), []);
});

scenario("--keep prints curl lines that work as they are", async (world) => {
  const folder = world.folder();
  const demo = new Program(world, [BINARY, "demo", "--keep"], { env: { TMPDIR: folder } });
  await until(() => demo.stdout.includes("/v1/endpoints\n"));

  const answers = [];
  for (const line of demo.stdout.match(/^curl .*/gm)) answers.push(JSON.parse(await output(world, ["sh", "-c", line])));
  const [receipt, deliveries, endpoints] = answers;
  assert.equal(deliveries.items[0].id, receipt.deliveries[0]);
  assert.equal(endpoints.items.length, 1);
  await until(() => demo.stdout.includes(`${receipt.deliveries[0]}  attempt 2  signature ok  200`));

  assert.equal(await demo.end("SIGINT"), 0, demo.stderr);
  assert.deepEqual(readdirSync(folder), []);
});
