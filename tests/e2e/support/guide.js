import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { freePorts } from "./ports.js";
import { BINARY, CHECKOUT } from "./program.js";
import { until } from "./scenario.js";

/** A block that installs or builds something is not run. */
const NEEDS_THE_MACHINE = /^(sudo |scripts\/)/m;
/** A block that only looks may come too early, since a test types faster than a reader. So it is repeated. */
const ONLY_LOOKS = /^(\w+=\S+ )?(cat \S+|hookspool (show|log|queue|status)\b.*)$/;
const LOOK_AGAIN_MS = 50;
const PATIENCE_MS = 15_000;

/** Each `sh` block of a guide, with the `text` block that directly follows it as its `expected` output. */
function stepsOf(text) {
  const blocks = text.matchAll(/^```sh\n([^]*?)\n```$(?:\n\n```text\n([^]*?)\n```$)?/gm);
  return [...blocks].map(([, commands, expected = ""]) => ({ commands, expected }));
}

/** A `…` stands for any text within its line, and a line that is only `…` for any lines. Spaces may vary in number. */
export function matches(printed, expected) {
  const lineOf = (line) =>
    line
      .replace(/[.*+?^${}()|[\]\\]/g, "\\$&")
      .replace(/ +/g, " +")
      .replaceAll("…", ".*");
  const lines = expected.split("\n").map((line) => (line === "…" ? "(?:.*\n)*" : `${lineOf(line)} *\n`));
  return new RegExp(`^${lines.join("")}$`).test(`${printed.trimEnd()}\n`);
}

/** One bash, as a reader's terminal is. The function that is returned types commands, and gives what they print. */
function openTerminal(world, env) {
  const cwd = world.folder();
  symlinkSync(BINARY, join(cwd, "hookspool"));
  const shell = spawn("bash", [], {
    cwd,
    env: { PATH: `${cwd}:${process.env.PATH}`, TMPDIR: cwd, UBSAN_OPTIONS: "halt_on_error=1", ...env },
    stdio: ["pipe", "pipe", "ignore"],
    // In a process group of its own, so that its background jobs can be ended with it.
    detached: true,
  });
  const closed = once(shell, "close");
  world.atEnd(async () => {
    try {
      process.kill(-shell.pid, "SIGKILL");
    } catch (error) {
      if (error.code !== "ESRCH") throw error;
    }
    await closed;
  });

  let printed = "";
  shell.stdout.setEncoding("utf8").on("data", (text) => (printed += text));
  return async (commands) => {
    printed = "";
    shell.stdin.write(`{\n${commands}\n} </dev/null 2>&1; printf '\\0'\n`);
    await until(() => printed.endsWith("\0"));
    return printed.slice(0, -1);
  };
}

/** Types a guide's commands into a terminal, with free ports for the usual ones, and checks what each block prints. */
export async function followGuide(world, page) {
  const ports = await freePorts(6);
  const text = readFileSync(join(CHECKOUT, page), "utf8").replace(/:847([0-5])\b/g, (_, last) => `:${ports[last]}`);
  const type = openTerminal(world, {
    HOOKSPOOL_LISTEN: `127.0.0.1:${ports[0]}`,
    HOOKSPOOL_ADMIN_LISTEN: `127.0.0.1:${ports[1]}`,
  });

  const steps = stepsOf(text).filter(({ commands }) => !NEEDS_THE_MACHINE.test(commands));
  assert.ok(steps.length > 0, "The guide has no commands.");
  for (const { commands, expected } of steps) {
    const deadline = performance.now() + (ONLY_LOOKS.test(commands) ? PATIENCE_MS : 0);
    let printed = await type(commands);
    while (!matches(printed, expected) && performance.now() < deadline) {
      await pause(LOOK_AGAIN_MS);
      printed = await type(commands);
    }
    assert.ok(matches(printed, expected), `${commands}\n\nprinted:\n${printed}\nThe guide expects:\n${expected}`);
  }
  // This ends only if the guide has stopped all that it started.
  await type("wait");
}
