// One folder for all that a benchmark writes, and the promise that nothing outlasts the benchmark.
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { constants } from "node:os";
import { join } from "node:path";
import { descendants } from "./proc.mjs";

function kill(pid) {
  try {
    process.kill(pid, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}

/**
 * Makes the folder and points TMPDIR at it. A world ends what it started only if its code runs to the end, so this
 * covers signals and uncaught errors. The default is not /tmp, which is often in memory, where a sync costs nothing.
 */
export function openWorkspace() {
  const folder = mkdtempSync(join(process.env.TMPDIR || "/var/tmp", "hookspool-bench-"));
  // Under root, PostgreSQL runs as another user.
  chmodSync(folder, 0o711);
  process.env.TMPDIR = folder;
  process.on("exit", () => {
    descendants(process.pid).forEach(kill);
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });
  for (const signal of ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM"]) {
    process.on(signal, () => process.exit(128 + constants.signals[signal]));
  }
  return folder;
}
