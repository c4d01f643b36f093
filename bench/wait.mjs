// Waiting for what can take longer than a test may.
import { setTimeout as pause } from "node:timers/promises";

/** Asks `look` until it gives something, and returns that. */
export async function waitFor(look, { everyMs = 200, seconds = 1800 } = {}) {
  const deadline = performance.now() + seconds * 1000;
  for (;;) {
    const found = await look();
    if (found) return found;
    if (performance.now() > deadline) throw new Error(`Gave up waiting for ${look}`);
    await pause(everyMs);
  }
}

/** Keeps a wait from outlasting what it waits for. `programs` are given by name. */
export function assertRunning(programs) {
  for (const [name, { status, stdout, stderr }] of Object.entries(programs)) {
    if (status !== undefined) throw new Error(`${name} ended with ${status}:\n${stdout}${stderr}`);
  }
}

/** Waits for the sign that a program has started. */
export function waitForStart(programs, look) {
  const lookIfRunning = () => {
    assertRunning(programs);
    return look();
  };
  return waitFor(lookIfRunning, { everyMs: 10, seconds: 30 });
}
