import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const UNPACKED = fileURLToPath(new URL("../../../build/peers", import.meta.url));

/** The path of another maker's server, such as `nginx`: the system's, or the one that `scripts/test` has unpacked. */
export function peerProgram(name) {
  const folders = [...process.env.PATH.split(":"), "/usr/sbin", join(UNPACKED, "usr/sbin")];
  const found = folders.map((folder) => join(folder, name)).find(existsSync);
  assert.ok(found, `${name} is missing. Run scripts/test once, which fetches it.`);
  return found;
}
