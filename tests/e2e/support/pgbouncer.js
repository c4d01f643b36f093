import assert from "node:assert/strict";
import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { peerProgram } from "./peers.js";
import { freePorts } from "./ports.js";
import { portOf } from "./postgres.js";
import { Program } from "./program.js";
import { until } from "./scenario.js";

/**
 * PgBouncer in front of every database of one server, in session mode unless `settings` say otherwise. It knows the
 * users and passwords of `urls`, which are all of that server. Returns its port.
 */
export async function startPgBouncer(world, urls, settings = {}) {
  const folder = world.folder();
  chmodSync(folder, 0o755);
  const write = (name, lines) => {
    writeFileSync(join(folder, name), `${lines.join("\n")}\n`);
    chmodSync(join(folder, name), 0o644);
    return join(folder, name);
  };
  const users = urls.map((url) => new URL(url)).map((url) => `"${url.username}" "${decodeURIComponent(url.password)}"`);
  const [port] = await freePorts(1);
  const all = {
    listen_addr: "127.0.0.1",
    listen_port: port,
    unix_socket_dir: "",
    auth_type: "plain",
    auth_file: write("users", users),
    pool_mode: "session",
    // PgBouncer refuses to run as root.
    ...(process.getuid() === 0 && { user: "nobody" }),
    ...settings,
  };
  const file = write("pgbouncer.ini", [
    "[databases]",
    `* = host=127.0.0.1 port=${portOf(urls[0])}`,
    "[pgbouncer]",
    ...Object.entries(all).map(([name, value]) => `${name} = ${value}`),
  ]);
  const pooler = new Program(world, [peerProgram("pgbouncer"), file]);
  await until(() => {
    assert.equal(pooler.status, undefined, pooler.stderr);
    return pooler.stderr.includes("process up");
  });
  return port;
}
