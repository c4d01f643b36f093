import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";

const PATIENCE_MS = 30_000;

/** Owns all that one test starts, and ends it in reverse order. */
class World {
  #endings = [];

  atEnd(ending) {
    this.#endings.push(ending);
  }

  folder() {
    const path = mkdtempSync(join(tmpdir(), "hookspool-e2e-"));
    this.atEnd(() => rmSync(path, { recursive: true, force: true }));
    return path;
  }

  /** Returns the errors, so that one failed ending does not keep the others from running. */
  async end() {
    const errors = [];
    for (const ending of this.#endings.reverse()) {
      try {
        await ending();
      } catch (error) {
        errors.push(error);
      }
    }
    return errors;
  }
}

/** Returns what `run` does, once all that it started has ended. */
export async function inWorld(run) {
  const world = new World();
  const errors = [];
  const result = await run(world).catch((error) => errors.push(error));
  errors.push(...(await world.end()));
  if (errors.length === 1) throw errors[0];
  if (errors.length > 1) throw new Error(errors.map((error) => error.stack).join("\n\n"));
  return result;
}

/** A test that shares nothing with any other. */
export function scenario(name, run) {
  test(name, () => inWorld(run));
}

/**
 * Asks `look` until it gives something, and returns that. The longer it has waited, the less often it asks, so
 * that a scenario which waits leaves the processor to the others.
 */
export async function until(look) {
  const start = performance.now();
  for (;;) {
    const found = await look();
    if (found) return found;
    const waited = performance.now() - start;
    if (waited > PATIENCE_MS) throw new Error(`Gave up waiting for ${look}`);
    await pause(Math.min(100, 10 + waited / 10));
  }
}
