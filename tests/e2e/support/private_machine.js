import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync, readlinkSync, writeFileSync } from "node:fs";

/**
 * Runs this file of scenarios anew, in namespaces of its own, and returns only there. They have no network but a new
 * loopback, an empty /etc and their own host name. So a scenario may write resolv.conf and listen on port 53, and no
 * question can reach a real name server.
 */
export function enterPrivateMachine() {
  const namespaces = ["net", "mnt"].map((kind) => readlinkSync(`/proc/self/ns/${kind}`));
  const outer = process.env.OUTER_NAMESPACES?.split(" ");
  if (!outer) {
    const flags = [...(process.getuid() === 0 ? [] : ["--map-root-user"]), "--net", "--mount", "--uts"];
    const env = { ...process.env, OUTER_NAMESPACES: namespaces.join(" "), PATH: `${process.env.PATH}:/usr/sbin` };
    const command = [process.execPath, ...process.execArgv, process.argv[1]];
    process.exit(spawnSync("unshare", [...flags, ...command], { env, stdio: "inherit" }).status ?? 1);
  }
  assert.ok(outer.length === 2 && !namespaces.some((one) => outer.includes(one)), "These are not new namespaces.");

  execFileSync("ip", ["link", "set", "lo", "up"]);
  const libraries = readFileSync("/etc/ld.so.cache");
  // Through nscd's socket, glibc would have names looked up outside.
  for (const folder of ["/etc", "/var/run/nscd"].filter(existsSync)) {
    execFileSync("mount", ["--no-mtab", "-t", "tmpfs", "empty", folder]);
  }
  writeFileSync("/etc/ld.so.cache", libraries);
}
