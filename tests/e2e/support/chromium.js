import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** The path of a Chromium. The headless shell is preferred: it draws pages alike, and starts in half the time. */
export function findChromium() {
  const found = ["chromium-headless-shell", "chromium"]
    .flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
    .find((path) => existsSync(path));
  assert.ok(found, "There is no Chromium on the PATH. Install Debian's package chromium-headless-shell.");
  return found;
}
