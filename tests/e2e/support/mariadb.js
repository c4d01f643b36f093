import { execFile, execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdtempSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { PASSWORD, Producer, literal } from "./outbox.js";
import { runClient } from "./postgres.js";
import { CHECKOUT } from "./program.js";

const SCRIPT = `${CHECKOUT}scripts/mariadb`;
const execute = promisify(execFile);

const newFolder = () => mkdtempSync(join(tmpdir(), "hookspool-mariadb-"));

/** A client that stops at an error, and prints bare rows. As in standard SQL, a backslash in a literal is itself. */
function clientOf(url) {
  const { username, password, port, pathname } = new URL(url);
  return [
    ...[
      "mariadb",
      "--no-defaults",
      "--host=127.0.0.1",
      `--port=${port}`,
      `--user=${username}`,
      `--password=${password}`,
    ],
    ...["--batch", "--binary-mode", "--raw", "--skip-column-names", "--unbuffered", "--default-character-set=utf8mb4"],
    "--init-command=SET sql_mode = 'STRICT_ALL_TABLES,NO_BACKSLASH_ESCAPES'",
    ...(pathname === "/" ? [] : [pathname.slice(1)]),
  ];
}

let sharedUrl = process.env.TEST_MARIADB_URL;

/** The server that scripts/test started, or else one that ends with this process. */
function sharedServer() {
  if (!sharedUrl) {
    const folder = newFolder();
    // This goes first, because a benchmark removes the whole temporary folder at its exit.
    process.prependListener("exit", () => execFileSync(SCRIPT, ["remove", folder]));
    const args = ["start", folder, "--innodb-flush-log-at-trx-commit=2"];
    sharedUrl = execFileSync(SCRIPT, args, { encoding: "utf8" }).trim();
  }
  return sharedUrl;
}

/** A server of the test's own. `options` are those of mariadbd. */
export async function startMariadb(world, options = []) {
  const folder = newFolder();
  world.atEnd(() => execute(SCRIPT, ["remove", folder]));
  const start = async () => (await execute(SCRIPT, ["start", folder, ...options])).stdout.trim();
  return {
    serverUrl: await start(),
    start,
    crash: () => execute(SCRIPT, ["stop", folder, "KILL"]),
    signal: (name) => process.kill(Number(readFileSync(join(folder, "pid"), "utf8")), name),
  };
}

export class MariadbProducer extends Producer {
  /** The table's times have no zone. */
  inUtc = "";

  constructor(world, url) {
    super(world, url);
    const { port, pathname } = new URL(url);
    const place = `Server=127.0.0.1;Port=${port};Database=${pathname.slice(1)}`;
    this.args = ["--outbox", `odbc:Driver={MariaDB Unicode};${place};UID=${this.role};PWD=${PASSWORD}`];
  }

  client() {
    return clientOf(this.url);
  }

  numbers(count) {
    return `seq_1_to_${count}`;
  }

  sleep(seconds) {
    return `DO SLEEP(${seconds});`;
  }

  createTable() {
    return super.createTable("--dialect", "mysql");
  }

  allowScratchTable() {
    return this.sql(`GRANT ALL ON hookspool_outbox_check TO ${this.role}`);
  }

  /** Under REPEATABLE READ, a producer's own range locks would reach beyond the rows that a scenario names. */
  begin(text) {
    return super.begin(`COMMIT; SET TRANSACTION ISOLATION LEVEL READ COMMITTED; BEGIN; ${text}`);
  }

  /** How many statements hookspool's user has run. The server needs --userstat. */
  async queriesOfReader() {
    return Number(
      await this.sql(`SELECT select_commands + update_commands + other_commands
        FROM information_schema.user_statistics WHERE user = '${this.role}'`),
    );
  }
}

/** In a new database on the server at `serverUrl`, or on the shared one. With `isBare` it has no table yet. */
export async function startMariadbProducer(world, { serverUrl, isBare = false } = {}) {
  const name = `test_${randomBytes(8).toString("hex")}`;
  const server = serverUrl ?? sharedServer();
  const producer = new MariadbProducer(world, server + name);
  await runClient(
    clientOf(server),
    `CREATE DATABASE ${name}; CREATE USER ${producer.role} IDENTIFIED BY ${literal(PASSWORD)};`,
  );
  if (!serverUrl) world.atEnd(() => producer.sql(`DROP USER ${producer.role}; DROP DATABASE ${name};`));
  if (!isBare) await producer.createTable().then(() => producer.grant());
  return producer;
}
