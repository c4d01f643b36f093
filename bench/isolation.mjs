// How much hanging receivers and a greedy tenant delay everyone else. README.md describes the cases.
import { randomBytes } from "node:crypto";
import { parseArgs } from "node:util";
import { startDaemon } from "../tests/e2e/support/daemon.js";
import { startPostgres } from "../tests/e2e/support/postgres.js";
import { reportHangingReceivers } from "./hanging_receivers.mjs";
import { TENANT_CASES, reportQuietTenant } from "./quiet_tenant.mjs";
import { openWorkspace } from "./workspace.mjs";

const PER_SECOND = 200;
const CASES = ["receivers", ...TENANT_CASES];

const USAGE = `scripts/bench isolation [SECONDS [ROUNDS]] [CASE]... [--store sqlite|postgres]

Cases, by default every one: ${CASES.join(" ")}
The word "tenants" names every case but "receivers". Only "receivers" has rounds.`;

function readOptions() {
  const options = { store: { type: "string", default: "sqlite" }, help: { type: "boolean" } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (values.help) {
    console.log(USAGE);
    process.exit(0);
  }
  if (!["sqlite", "postgres"].includes(values.store)) throw new Error(`There is no store "${values.store}".`);
  // Longer than the 15 s timeout, so that a wave of failures falls inside the measurement.
  const [seconds = 20, rounds = 3] = positionals.filter((word) => word > 0).map(Number);
  const names = positionals.filter((word) => !(word > 0)).flatMap((word) => (word === "tenants" ? TENANT_CASES : word));
  const unknown = names.find((name) => !CASES.includes(name));
  if (unknown) throw new Error(`There is no case "${unknown}".`);
  return { store: values.store, seconds, rounds, names: names.length > 0 ? names : CASES };
}

/** PostgreSQL has its default settings, so its commits are synced. */
async function startOn(store, world) {
  if (store === "sqlite") return startDaemon(world, { store });
  const { url } = await startPostgres(world);
  return startDaemon(world, {
    env: { HOOKSPOOL_DATABASE: url, HOOKSPOOL_MASTER_KEY: randomBytes(32).toString("base64") },
  });
}

let options;
try {
  options = readOptions();
} catch (error) {
  console.error(`${error.message}\n\n${USAGE}`);
  process.exit(2);
}

openWorkspace();
const start = (world) => startOn(options.store, world);
const load = { perSecond: PER_SECOND, seconds: options.seconds };
const tenantCases = TENANT_CASES.filter((name) => options.names.includes(name));
console.log(`On ${options.store}`);
if (options.names.includes("receivers")) await reportHangingReceivers(start, load, options.rounds);
if (tenantCases.length > 0) await reportQuietTenant(start, load, tenantCases);
