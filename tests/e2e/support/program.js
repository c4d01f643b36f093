import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import { until } from "./scenario.js";

export const CHECKOUT = fileURLToPath(new URL("../../..", import.meta.url));
export const BINARY = process.env.TESTED_BINARY ?? `${CHECKOUT}build/release/hookspool`;

const { PATH, SSL_CERT_FILE } = process.env;

/** A child process. Of this process's variables it gets only those below, so no proxy and no settings. */
export class Program {
  stdout = "";
  stderr = "";
  /** The exit code, or the name of the signal that ended it. */
  status = undefined;
  #child;

  constructor(world, [command, ...args], { env, cwd } = {}) {
    this.#child = spawn(command, args, {
      env: { PATH, SSL_CERT_FILE, UBSAN_OPTIONS: "halt_on_error=1", TSAN_OPTIONS: "halt_on_error=1", ...env },
      cwd,
      stdio: ["ignore", "pipe", "pipe"],
    });
    this.#child.stdout.setEncoding("utf8").on("data", (text) => (this.stdout += text));
    this.#child.stderr.setEncoding("utf8").on("data", (text) => (this.stderr += text));
    this.#child.on("error", (error) => (this.stderr += error.message));
    this.#child.on("close", (code, signal) => (this.status = code ?? signal));
    world.atEnd(() => this.end("SIGKILL"));
  }

  get pid() {
    return this.#child.pid;
  }

  signal(name) {
    this.#child.kill(name);
  }

  async ended() {
    await until(() => this.status !== undefined);
    return this;
  }

  async end(signal) {
    this.signal(signal);
    return (await this.ended()).status;
  }
}

export function run(world, command, options) {
  return new Program(world, command, options).ended();
}

/** Runs a program that must succeed, and returns what it printed. */
export async function output(world, command, options) {
  const { status, stdout, stderr } = await run(world, command, options);
  assert.equal(status, 0, `${command.join(" ")}\n${stdout}${stderr}`);
  return stdout;
}
