import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { freshDatabase, psql, runClient } from "./postgres.js";
import { BINARY, output } from "./program.js";
import { until } from "./scenario.js";

export const PASSWORD = "pass,word-of-the-outbox";

export const literal = (value) => `'${String(value).replaceAll("'", "''")}'`;

/** The INSERT of one row, whose values are literals. */
export function insert(columns) {
  const row = { type: "t", ...columns };
  return `INSERT INTO hookspool_outbox (${Object.keys(row)}) VALUES (${Object.values(row).map(literal)});`;
}

/** A producer's PostgreSQL database. hookspool gets a role with no more rights than the manual names. */
export class Producer {
  role = `hookspool_${randomBytes(8).toString("hex")}`;
  /** The statement after which a time without a zone is in UTC. */
  inUtc = "SET TIME ZONE 'UTC';";

  constructor(world, url) {
    this.world = world;
    this.url = url;
    this.args = ["--outbox", url.replace(/\/\/.*@/, `//${this.role}:${PASSWORD}@`)];
  }

  sql(text) {
    return runClient(this.client(), text);
  }

  /** The command line of a client that reads statements, and prints bare rows. */
  client() {
    return psql(this.url);
  }

  /** The SQL for a table whose column `seq` counts from 1 to `count`. */
  numbers(count) {
    return `generate_series(1, ${count}) seq`;
  }

  sleep(seconds) {
    return `SELECT pg_sleep(${seconds});`;
  }

  async createTable(...flags) {
    await this.sql(await output(this.world, [BINARY, "outbox", "schema", ...flags]));
  }

  grant() {
    return this.sql(`GRANT SELECT, UPDATE (error), DELETE ON hookspool_outbox TO ${this.role}`);
  }

  /** Gives the right that `outbox check` needs beyond the reader's. */
  allowScratchTable() {
    return this.sql(`GRANT CREATE ON SCHEMA public TO ${this.role}`);
  }

  /** Leaves hookspool stuck between its commit and its delete, until the next `grant`. */
  forbidDeletes() {
    return this.sql(`REVOKE DELETE ON hookspool_outbox FROM ${this.role}`);
  }

  async count(condition = "true") {
    return Number(await this.sql(`SELECT count(*) FROM hookspool_outbox WHERE ${condition}`));
  }

  /** Waits until each row is gone or marked. */
  settled() {
    return until(async () => (await this.count("error IS NULL")) === 0);
  }

  /** Runs `text` in a transaction that stays open. Returns the function that commits it, or ends it otherwise. */
  async begin(text) {
    const [command, ...args] = this.client();
    const session = spawn(command, args, { env: { PATH: process.env.PATH }, stdio: ["pipe", "pipe", "inherit"] });
    this.world.atEnd(() => session.kill());
    let printed = "";
    session.stdout.on("data", (bytes) => (printed += bytes));
    session.stdin.write(`BEGIN; ${text} SELECT 'begun';\n`);
    await until(() => printed.includes("begun"));
    return (ending = "COMMIT") => {
      session.stdin.end(`${ending}; SELECT 'ended';\n`);
      return until(() => printed.includes("ended"));
    };
  }
}

/** In the database at `url`, or in a new one. With `isBare` it has no table yet. */
export async function startProducer(world, { url, isBare = false } = {}) {
  const producer = new Producer(world, url ?? (await freshDatabase(world)));
  await producer.sql(`CREATE ROLE ${producer.role} LOGIN PASSWORD ${literal(PASSWORD)}`);
  if (!isBare) await producer.createTable().then(() => producer.grant());
  return producer;
}

/** The same, but hookspool reaches it through ODBC. */
export async function startOdbcPostgresProducer(world, options) {
  const producer = await startProducer(world, options);
  const { port, pathname } = new URL(producer.url);
  const place = `Server=127.0.0.1;Port=${port};Database=${pathname.slice(1)}`;
  producer.args = ["--outbox", `odbc:Driver={PostgreSQL Unicode};${place};UID=${producer.role};PWD=${PASSWORD}`];
  return producer;
}

/** Waits until the daemon's first outbox has these members, and returns it. */
export async function outboxReaches(daemon, expected) {
  let seen;
  const fits = ([name, value]) => (value instanceof RegExp ? value.test(seen[name]) : seen[name] === value);
  await until(async () => {
    [seen] = (await daemon.get("/v1/outboxes")).items;
    return Object.entries(expected).every(fits);
  }).catch((error) => assert.fail(`${error.message}\nThe outbox is ${JSON.stringify(seen)}`));
  return seen;
}

/** Waits until each outbox works, or is failing with the problem that matches its place in `problems`. Returns them. */
export async function outboxesReach(daemon, problems = []) {
  let items;
  const isOff = ({ state, problem }, place) =>
    problems[place] ? state !== "failing" || !problems[place].test(problem) : !["reading", "standby"].includes(state);
  await until(async () => {
    ({ items } = await daemon.get("/v1/outboxes"));
    return !items.some(isOff);
  }).catch(() => assert.fail(`Outbox ${items.findIndex(isOff)} is ${JSON.stringify(items.find(isOff))}`));
  return items;
}

/** The `data` of each delivery that arrived, in the order of first arrivals. */
export function arrivals(receiver) {
  const first = new Map(receiver.requests.map(({ id, body }) => [id, body]));
  return [...first.values()].map((body) => JSON.parse(body).data);
}

/** How many events the store has. */
export async function storedEvents(daemon) {
  const { items } = await daemon.get("/v1/activity?window=24h");
  return items.reduce((total, step) => total + step.accepted, 0);
}
