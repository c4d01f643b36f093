// The store behind each data directory. With TEST_STORE=postgres the same scenarios run on PostgreSQL.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { freshDatabase, psql } from "./postgres.js";
import { output } from "./program.js";

export const TESTED_STORE = process.env.TEST_STORE ?? "sqlite";

const databases = new Map();

/** A data directory may outlast the world of its first daemon, so its database lasts as long as this process. */
async function makeDatabase() {
  return freshDatabase({ atEnd: (drop) => process.once("beforeExit", drop) });
}

/** The variables that give a daemon in `dataDir` the database of the last one there, if that had one. */
export function storeVariables(dataDir) {
  return databases.has(dataDir) ? { HOOKSPOOL_DATABASE: databases.get(dataDir) } : {};
}

/** Makes what a first start on PostgreSQL needs, unless `env` has it. */
export async function prepareStore(dataDir, env = {}, store = TESTED_STORE) {
  const hasOne = env.HOOKSPOOL_DATABASE || databases.has(dataDir) || existsSync(join(dataDir, "hookspool.db"));
  if (store === "sqlite" || hasOne) return;
  databases.set(dataDir, await makeDatabase());
  if (env.HOOKSPOOL_MASTER_KEY) return;
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  writeFileSync(join(dataDir, "master.key"), randomBytes(32).toString("base64"), { mode: 0o600 });
}

/** Runs one statement on the store, and returns bare rows with | between columns. */
export function queryStore(world, dataDir, query) {
  if (!databases.has(dataDir)) return output(world, ["sqlite3", join(dataDir, "hookspool.db"), query]);
  const env = { PGOPTIONS: "-c search_path=hookspool -c bytea_output=escape" };
  return output(world, [...psql(databases.get(dataDir)), "--command", query], { env });
}

/** All that is stored, but for the two files that are secrets themselves. */
export function storedText(dataDir) {
  const names = readdirSync(dataDir).filter((name) => !["admin.token", "master.key"].includes(name));
  const texts = names.map((name) => readFileSync(join(dataDir, name), "latin1"));
  if (databases.has(dataDir)) {
    const dump = execFileSync("pg_dump", [databases.get(dataDir)], { encoding: "latin1", maxBuffer: Infinity });
    texts.push(dump.replace(/\\\\x([0-9a-f]+)/g, (_, hex) => Buffer.from(hex, "hex").toString("latin1")));
  }
  return texts.join("\n");
}

/** PostgreSQL reuses room after a vacuum, which it would run by itself within a minute. */
export async function countPages(world, dataDir) {
  if (!databases.has(dataDir)) return Number(await queryStore(world, dataDir, "PRAGMA page_count"));
  const pages = await queryStore(world, dataDir, "SELECT pg_database_size(current_database()) / 8192");
  await queryStore(world, dataDir, "VACUUM events, deliveries, attempts");
  return Number(pages);
}

/** The daemon can store no event until the function that is returned has been called. */
export async function breakWrites(daemon) {
  const { world, dataDir } = daemon;
  if (!databases.has(dataDir)) {
    await daemon.limit("fsize", 0);
    return () => daemon.limit("fsize", "unlimited");
  }
  await queryStore(world, dataDir, "ALTER TABLE events ADD CONSTRAINT broken CHECK (false) NOT VALID");
  return () => queryStore(world, dataDir, "ALTER TABLE events DROP CONSTRAINT broken");
}
