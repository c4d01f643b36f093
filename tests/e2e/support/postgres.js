import { execFile, execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { CHECKOUT } from "./program.js";
import { until } from "./scenario.js";

const SCRIPT = `${CHECKOUT}scripts/postgres`;
const execute = promisify(execFile);

/** The command line of a psql that stops at an error, and prints bare rows with | between columns. */
export function psql(url) {
  return ["psql", "--no-psqlrc", "--quiet", "--no-align", "--tuples-only", "--set=ON_ERROR_STOP=1", url];
}

/** Runs the statements of `text` in one session, and returns the rows that they printed. */
export function sql(url, text) {
  return runClient(psql(url), text);
}

/** Gives `text` to a database's client, and returns what that printed. */
export async function runClient([command, ...args], text) {
  const env = { PATH: process.env.PATH, PGCLIENTENCODING: "UTF8" };
  const running = execute(command, args, { env, maxBuffer: Infinity });
  // If the client ends early, its status and message say why.
  running.child.stdin.on("error", () => {}).end(text);
  return (await running).stdout.trim();
}

/** Lets others read `tables` but not write to them, until the function that is returned has been called. */
export async function lockTables(world, url, tables) {
  const [command, ...args] = psql(url);
  const session = spawn(command, args, { env: { PATH: process.env.PATH }, stdio: ["pipe", "pipe", "inherit"] });
  const closed = once(session, "close");
  const unlock = () => (session.stdin.end(), closed);
  world.atEnd(unlock);
  session.stdin.write(`BEGIN; LOCK ${tables} IN EXCLUSIVE MODE; SELECT 'locked';\n`);
  await Promise.race([once(session.stdout, "data"), closed]);
  if (session.exitCode !== null) throw new Error(`Cannot lock ${tables}.`);
  return unlock;
}

async function createDatabase(serverUrl, options) {
  const name = `test_${randomBytes(8).toString("hex")}`;
  await sql(serverUrl, `CREATE DATABASE ${name} ${options}`);
  return { name, url: serverUrl.replace(/[^/]*$/, name) };
}

const newFolder = () => mkdtempSync(join(tmpdir(), "hookspool-postgres-"));

let sharedUrl = process.env.TEST_POSTGRES_URL;

/** The server that scripts/test started, or else one that ends with this process. */
function sharedServer() {
  if (!sharedUrl) {
    const folder = newFolder();
    // This goes first, because a benchmark removes the whole temporary folder at its exit.
    process.prependListener("exit", () => execFileSync(SCRIPT, ["remove", folder]));
    sharedUrl = execFileSync(SCRIPT, ["start", folder, "fsync=off"], { encoding: "utf8" }).trim();
  }
  return sharedUrl;
}

/** The URL of an empty database on the shared server. `options` are those of CREATE DATABASE. */
export async function freshDatabase(world, options = "") {
  const { name, url } = await createDatabase(sharedServer(), options);
  world.atEnd(() => sql(sharedServer(), `DROP DATABASE ${name} WITH (FORCE)`));
  return url;
}

/** A server of the test's own, which has not been started yet. `settings` are such as "fsync=off". */
export function newServer(world, settings) {
  const folder = newFolder();
  world.atEnd(() => execute(SCRIPT, ["remove", folder]));
  const start = async () => (await execute(SCRIPT, ["start", folder, ...settings])).stdout.trim();
  /** The mode "immediate" is as good as a crash. */
  const stop = (mode = "fast") => execute(SCRIPT, ["stop", folder, mode]);
  const follow = (primary) => execute(SCRIPT, ["follow", folder, primary.folder]);
  return { folder, follow, start, stop, restart: (mode) => stop(mode).then(start) };
}

/** A server of the test's own, with an empty database at `url`. */
export async function startPostgres(world, settings = []) {
  const server = newServer(world, settings);
  const { url } = await createDatabase(await server.start(), "");
  return { ...server, url };
}

/** Changes a setting of a server that is running, and waits until new sessions have it. */
export async function reconfigure(url, name, value) {
  await sql(url, `ALTER SYSTEM SET ${name} = '${value}'; SELECT pg_reload_conf();`);
  await until(async () => (await sql(url, `SHOW ${name}`)) === value);
}

/** `url` with these ports of 127.0.0.1 as its hosts. */
export const atPorts = (url, ...ports) => url.replace(/@[^/]*/, `@${ports.map((port) => `127.0.0.1:${port}`)}`);

export const portOf = (url) => Number(new URL(url).port);
