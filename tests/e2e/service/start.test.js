// The command line, the settings, and the starts that must be refused.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { FREE_PORTS, startDaemon } from "../support/daemon.js";
import { BINARY, output, run } from "../support/program.js";
import { scenario } from "../support/scenario.js";

function serve(world, dataDir, ...args) {
  return run(world, [BINARY, "serve", ...FREE_PORTS, "--data-dir", dataDir, ...args]);
}

function assertRefused({ status, stderr }, cause, expectedStatus = 1) {
  assert.match(stderr, cause);
  assert.equal(status, expectedStatus);
}

scenario("a flag beats a variable, which beats the file", async (world) => {
  const file = join(world.folder(), "hookspool.toml");
  const toml = ['reference_fields = ["job"]', "max_batch_events = 1", "max_json_depth = 2"];
  writeFileSync(file, `\ufeff${toml.join("\r\n")}`);
  const daemon = await startDaemon(world, {
    env: { HOOKSPOOL_CONFIG: file, HOOKSPOOL_MAX_BATCH_EVENTS: "2", HOOKSPOOL_MAX_JSON_DEPTH: "2" },
    args: ["--max-json-depth", "3"],
  });
  const event = { type: "t", data: { job: "J-7", sheets: [] } };
  const { events } = await daemon.expect(202, "POST", "/v1/events/batch", [event, event]);
  assert.equal((await daemon.get(`/v1/events/${events[0].id}`)).reference, "J-7");
  await daemon.expect(413, "POST", "/v1/events/batch", [event, event, event]);
});

scenario("a mistake in the settings stops the start, and says where it is", async (world) => {
  const folder = world.folder();
  const file = join(folder, "hookspool.toml");
  writeFileSync(file, '# Orders\nlog_levle = "info"\n');
  assertRefused(await serve(world, folder, "--config", file), /hookspool\.toml:2.*`log_level`/);
  assertRefused(await serve(world, folder, "--config", `${file}.missing`), /toml\.missing/);
  assertRefused(await serve(world, folder, "--ca-file", file), /--ca-file/);
  assertRefused(await serve(world, folder, "--allow-net", "127.0.0.0/33"), /--allow-net/);
  assertRefused(await serve(world, folder, "--alow-http"), /`--allow-http`/, 2);
  assertRefused(await run(world, [BINARY, "sevre"]), /`serve`/, 2);
  assertRefused(await run(world, [BINARY, "--config", file, "serve"]), /command first/, 2);
  assertRefused(await run(world, [BINARY]), /hookspool demo/, 2);
});

scenario("a second process is refused the data directory, and the port", async (world) => {
  const daemon = await startDaemon(world);
  assertRefused(await serve(world, daemon.dataDir), /Another hookspool is using/);
  assertRefused(await serve(world, world.folder(), "--listen", new URL(daemon.intake).host), /in use.*--listen/);
  await daemon.submit();
});

scenario("a newer or damaged database is refused, and left as it is", async (world) => {
  const daemon = await startDaemon(world);
  await daemon.stop();
  const file = join(daemon.dataDir, "hookspool.db");
  const assertUntouched = async (cause) => {
    const before = readFileSync(file);
    assertRefused(await serve(world, daemon.dataDir), cause);
    assert.ok(readFileSync(file).equals(before));
  };
  await output(world, ["sqlite3", file, "PRAGMA user_version = 999"]);
  await assertUntouched(/schema version 999.*newer release/);
  writeFileSync(file, "not a database ".repeat(100));
  await assertUntouched(/restore it from a backup/);
});
