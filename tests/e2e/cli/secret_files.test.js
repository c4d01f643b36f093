// Secrets that come from files, as container platforms give them.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { assertEnds } from "../support/command_line.js";
import { launchDaemon } from "../support/daemon.js";
import { BINARY, output, run } from "../support/program.js";
import { scenario } from "../support/scenario.js";

function secretFile(world, text) {
  const file = join(world.folder(), "secret");
  writeFileSync(file, `${text}\n`);
  return file;
}

scenario("the daemon and the command line take the token and the master key from files", async (world) => {
  const dataDir = world.folder();
  const key = randomBytes(32).toString("base64");
  const env = { HOOKSPOOL_ADMIN_TOKEN_FILE: secretFile(world, "from-a-file") };
  const launch = (more) =>
    launchDaemon(world, { dataDir, store: "sqlite", env: { ...env, HOOKSPOOL_MASTER_KEY: "", ...more } });

  const daemon = await launch({ HOOKSPOOL_MASTER_KEY_FILE: secretFile(world, key) });
  const ready = await daemon.logged("ready");
  assert.equal(ready.token_in, env.HOOKSPOOL_ADMIN_TOKEN_FILE);
  await output(world, [BINARY, "tenant", "add", "acme", "--admin-listen", ready.admin], { env });
  await daemon.stop();
  assert.doesNotMatch(daemon.stderr, /variable ignored/);

  const missing = await (await launch({ HOOKSPOOL_MASTER_KEY_FILE: join(dataDir, "none") })).ended();
  assertEnds(missing, 1, /HOOKSPOOL_MASTER_KEY_FILE: Cannot read/);
  const rotated = await launch({
    HOOKSPOOL_MASTER_KEY_FILE: secretFile(world, randomBytes(32).toString("base64")),
    HOOKSPOOL_OLD_MASTER_KEY_FILE: secretFile(world, key),
  });
  await rotated.logged("secrets sealed under the new master key");
  await rotated.logged("ready");
  await rotated.stop();
  assert.deepEqual(
    readdirSync(dataDir).filter((name) => /token|key/.test(name)),
    [],
  );
});

scenario("config check reads those files, and passes over the variables of producers", async (world) => {
  const check = (env) => run(world, [BINARY, "config", "check", "--data-dir", world.folder()], { env });
  assertEnds(await check({ HOOKSPOOL_URL: "http://127.0.0.1:8470", HOOKSPOOL_KEY: "hsk_1" }), 0, /^$/);
  assertEnds(await check({ HOOKSPOOL_LISTEN_FILE: "x" }), 0, /HOOKSPOOL_LISTEN_FILE is no setting/);
  assertEnds(await check({ HOOKSPOOL_ADMIN_TOKEN_FILE: secretFile(world, "") }), 1, /secret: The admin token must/);
  assertEnds(await check({ HOOKSPOOL_MASTER_KEY_FILE: secretFile(world, "short") }), 1, /secret: .*32 bytes/);
  assertEnds(await check({ HOOKSPOOL_DATABASE_FILE: secretFile(world, "") }), 1, /secret is empty/);
});
