// What other makers' servers need around them: a folder of files, and a wait until they listen.
import assert from "node:assert/strict";
import { once } from "node:events";
import { chmodSync, mkdirSync, writeFileSync } from "node:fs";
import net from "node:net";
import { dirname, join } from "node:path";
import { until } from "./scenario.js";

/** A new folder with `files`, which are given by their paths. All users can read it, since servers drop root. */
export function folderWith(world, files) {
  const folder = world.folder();
  chmodSync(folder, 0o755);
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    chmodSync(dirname(path), 0o755);
    chmodSync(path, 0o644);
  }
  return folder;
}

/** Waits until `program` takes connections on `port` of loopback. */
export function listening(program, port) {
  return until(async () => {
    assert.equal(program.status, undefined, program.stdout + program.stderr);
    const socket = net.connect(port, "127.0.0.1");
    const isOpen = await once(socket, "connect").catch(() => false);
    socket.destroy();
    return isOpen;
  });
}
