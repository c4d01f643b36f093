import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { copyFileSync, readFileSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Webhook } from "standardwebhooks";
import { ORDER, startDaemon } from "../support/daemon.js";
import { BINARY, Program, output, run } from "../support/program.js";
import { startReceiver } from "../support/receiver.js";
import { scenario, until } from "../support/scenario.js";

const MIB = 1024 * 1024;

function backup(daemon, file) {
  return [BINARY, "backup", file, "--url", daemon.admin, "--data-dir", daemon.dataDir];
}

scenario("a backup taken under load restores to a daemon that delivers what was pending", async (world) => {
  const daemon = await startDaemon(world);
  const [held, busy] = [await startReceiver(world), await startReceiver(world)];
  const endpoint = await daemon.register({ url: held.url, state: "paused" });
  await daemon.register({ url: busy.url });

  const accepted = [];
  let isLoaded = true;
  const producers = Array.from({ length: 4 }, async (_, producer) => {
    for (let n = 0; isLoaded; ++n) {
      const data = { number: `${producer}-${n}`, padding: randomBytes(n < 50 ? 16_000 : 0).toString("base64") };
      await daemon.submit({ ...ORDER, data });
      accepted.push(data.number);
    }
  });
  const folder = world.folder();
  const file = join(folder, "copy.db");
  let before;
  try {
    await until(() => accepted.length >= 250);
    before = [...accepted];
    await output(world, backup(daemon, file));
  } finally {
    isLoaded = false;
    await Promise.all(producers);
  }
  assert.ok(accepted.length > before.length + producers.length, "intake went on");
  assert.ok(statSync(file).size > 2 * MIB, "it came in several parts");
  assert.equal(statSync(file).mode & 0o777, 0o600);
  assert.deepEqual(readdirSync(folder), ["copy.db"]);
  await daemon.endWith("SIGKILL");

  const dataDir = world.folder();
  copyFileSync(file, join(dataDir, "hookspool.db"));
  copyFileSync(join(daemon.dataDir, "master.key"), join(dataDir, "master.key"));
  const restored = await startDaemon(world, { dataDir });
  await restored.expect(200, "POST", `/v1/endpoints/${endpoint.id}/resume`);
  await restored.drained();
  const webhook = new Webhook(endpoint.secret);
  const arrived = new Set(held.requests.map(({ body, headers }) => webhook.verify(body, headers).data.number));
  assert.deepEqual(
    before.filter((number) => !arrived.has(number)),
    [],
  );
});

scenario("a backup says that the master key must be kept too, apart from its JSON", async (world) => {
  const daemon = await startDaemon(world);
  const file = join(world.folder(), "copy.db");
  const { stdout, stderr } = await run(world, [...backup(daemon, file), "--json"]);
  assert.equal(JSON.parse(stdout).file, file);
  assert.match(stderr, /Keep the master key too[^]*master\.key[^]*HOOKSPOOL_MASTER_KEY/);
});

scenario("a backup that cannot be written leaves the last one as it was", async (world) => {
  const daemon = await startDaemon(world);
  const folder = world.folder();
  const file = join(folder, "copy.db");
  writeFileSync(file, "the last one");
  const cut = await run(world, ["prlimit", "--fsize=4096", ...backup(daemon, file)]);
  assert.equal(cut.status, 1);
  assert.match(cut.stderr, /Cannot write .*copy\.db/);
  assert.deepEqual([readdirSync(folder), readFileSync(file, "utf8")], [["copy.db"], "the last one"]);

  const { size } = JSON.parse(await output(world, [...backup(daemon, file), "--json"]));
  assert.equal(statSync(file).size, size);
});

scenario("an interrupted backup leaves no file, and has the daemon drop its copy", async (world) => {
  const daemon = await startReceiver(world, {
    answer({ method, response }) {
      if (method === "POST") response.writeHead(201).end(JSON.stringify({ id: "1", size: Number.MAX_SAFE_INTEGER }));
      else response.end("x");
    },
  });
  const folder = world.folder();
  const command = [BINARY, "backup", join(folder, "copy.db"), "--url", new URL(daemon.url).origin];
  const program = new Program(world, command, { env: { HOOKSPOOL_ADMIN_TOKEN: "token" } });
  await daemon.received(2);
  assert.equal(await program.end("SIGINT"), 1);
  assert.deepEqual([readdirSync(folder), daemon.requests.at(-1).method], [[], "DELETE"]);
});

scenario("a backup does not replace a folder or a database in use", async (world) => {
  const daemon = await startDaemon(world);
  for (const [file, cause] of [
    [world.folder(), /plain file/],
    [join(daemon.dataDir, "hookspool.db"), /in use/],
  ]) {
    const { status, stderr } = await run(world, backup(daemon, file));
    assert.equal(status, 1);
    assert.match(stderr, cause);
  }
});
