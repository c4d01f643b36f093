import assert from "node:assert/strict";
import { ORDER, startDaemon } from "./daemon.js";
import { BINARY, output, run } from "./program.js";

/** The command line that is pointed at `daemon`, and has the variables `env`. */
export function commandLineOf(world, daemon, env) {
  const command = (...words) => [BINARY, ...words, "--url", daemon.admin, "--data-dir", daemon.dataDir];
  const text = (...words) => output(world, command(...words), { env });
  return {
    command,
    text,
    json: async (...words) => JSON.parse(await text(...words, "--json")),
    attempt: (...words) => run(world, command(...words), { env }),
  };
}

/** A daemon, and the command line that is pointed at it. */
export async function operate(world, options) {
  const daemon = await startDaemon(world, options);
  return { daemon, ...commandLineOf(world, daemon) };
}

export function assertEnds(program, status, cause) {
  assert.equal(program.status, status, program.stdout + program.stderr);
  assert.match(program.stderr, cause);
}

/** Submits an event, and returns its one delivery's id once that has been tried. */
export async function tried(daemon, fields) {
  const [id] = (await daemon.submit({ ...ORDER, ...fields })).deliveries;
  await daemon.attempted(id);
  return id;
}

/** The value of a field in a record that a command has printed. */
export function fieldOf(printed, name) {
  return new RegExp(`^${name} +(.*)$`, "m").exec(printed)?.[1];
}
