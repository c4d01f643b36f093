// Endpoints that were stored with a column for each option must come through the migration to one document. And a
// released node that still runs must not write to a database that has been migrated.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SLOTS } from "../support/cluster.js";
import { startDaemon } from "../support/daemon.js";
import { freshDatabase, sql } from "../support/postgres.js";
import { CHECKOUT, output } from "../support/program.js";
import { scenario, until } from "../support/scenario.js";

const FILTER = '{ "/total": 19.90, "/city":["K\\u00f6ln", "東京"] }';
/** A fixture's events must outlast the retention, however late the test runs. */
const FOR_YEARS = ["--retention", "3650d"];
const DESCRIPTION = 'A "quote", a \\, a\nline break, a \u0000, a \u001f and 🚚';

/** What the API shows of each endpoint, and the columns that the last release with such columns stored for that. */
const ENDPOINTS = [
  {
    shown: {
      name: "Müller \\ 株式会社",
      description: DESCRIPTION,
      events: ["order.*", "größe"],
      filter: JSON.parse(FILTER),
      retry: ["0s", "1500ms", "90s", "3650d"],
      timeout: "250ms",
      max_concurrency: 1000,
      rate_limit: "3/10s",
      success_statuses: ["2xx", "302"],
    },
    columns: {
      name: "Müller \\ 株式会社",
      description: DESCRIPTION,
      events: '["order.*","größe"]',
      filter: FILTER,
      retry: "[0,1500000,90000000,315360000000000]",
      timeout: 250_000,
      max_concurrency: 1000,
      rate_limit: "3/10s",
      success_statuses: '["2xx","302"]',
    },
  },
  {
    shown: {
      ...{ name: null, description: null, events: ["*"], filter: null, retry: [], timeout: null },
      ...{ max_concurrency: null, rate_limit: null, success_statuses: null },
    },
    columns: { events: '["*"]', retry: "[]" },
  },
];

/** The statements that give a fixture's oldest endpoints those columns. `literal` makes SQL of a text in hex. */
function updates(table, literal) {
  const value = (given) => (typeof given === "number" ? given : literal(Buffer.from(given).toString("hex")));
  return ENDPOINTS.map(({ columns }, place) => {
    const settings = Object.entries(columns).map(([name, given]) => `${name} = ${value(given)}`);
    return `UPDATE ${table} SET ${settings} WHERE tick = (SELECT tick FROM ${table} ORDER BY tick LIMIT 1 OFFSET ${place});`;
  }).join("\n");
}

async function assertWhole(world, options) {
  // The guard keeps it from sending to the fixture's addresses, which are not this test's.
  const daemon = await startDaemon(world, { ...options, allowNet: "" });
  const { json, text } = await daemon.call("GET", "/v1/endpoints");
  const oldestFirst = json.items.reverse();
  for (const [place, { shown }] of ENDPOINTS.entries()) {
    assert.deepEqual(oldestFirst[place], { ...oldestFirst[place], ...shown });
  }
  assert.ok(text.includes(`"filter":${FILTER}`), text);
}

/** The options that start a daemon on a fixture of SQLite, after `changes` have been made to it. */
async function onSqliteFixture(world, version, changes = "") {
  const dataDir = world.folder();
  const fixture = `.read ${CHECKOUT}tests/store/sqlite/fixtures/version_${version}.sql`;
  await output(world, ["sqlite3", "-bail", join(dataDir, "hookspool.db"), fixture, changes]);
  return { dataDir, env: { HOOKSPOOL_MASTER_KEY: btoa("the master key of these fixtures") } };
}

/** The same for PostgreSQL. `creation` are options of CREATE DATABASE. */
async function onPostgresFixture(world, version, changes = "", creation = "") {
  const dump = readFileSync(`${CHECKOUT}tests/store/postgres/fixtures/version_${version}.sql`, "utf8");
  const url = await freshDatabase(world, creation);
  await sql(url, dump);
  await sql(url, `SET search_path = hookspool; ${changes}`);
  return { env: { HOOKSPOOL_DATABASE: url, HOOKSPOOL_MASTER_KEY: /master key is (\S+)/.exec(dump)[1] } };
}

scenario("SQLite's version 7 keeps every option", async (world) => {
  const changes = updates("endpoints", (hex) => `CAST(x'${hex}' AS TEXT)`);
  await assertWhole(world, await onSqliteFixture(world, 7, changes));
});

for (const [name, onFixture, version] of [
  ["SQLite", onSqliteFixture, 14],
  ["PostgreSQL", onPostgresFixture, 7],
]) {
  scenario(`${name}'s version ${version} keeps its links, catalogue and groups`, async (world) => {
    const lasting = `UPDATE api_keys SET expires_at = ${(Date.now() + 60_000) * 1000} WHERE is_portal_link;`;
    const options = { ...(await onFixture(world, version, lasting)), allowNet: "", args: FOR_YEARS };
    const daemon = await startDaemon(world, options);
    const only = async (path) => {
      const { items } = await daemon.get(path);
      assert.equal(items.length, 1, path);
      return items[0];
    };
    const link = await only("/v1/tenants/print/portal-links");
    assert.deepEqual([link.name, link.read_only], ["Ann", true]);
    const { description, schema, example, archived } = await only("/v1/event-types?archived=true");
    assert.deepEqual(
      [description, schema, example, archived],
      ["Gedruckt für Müller", { type: "object" }, { pages: 2 }, true],
    );
    assert.equal((await only("/v1/exception-groups?tenant=print")).cause, "status_418");
    assert.equal((await only("/v1/events?tenant=print&unmatched=true")).type, "jbo.printed");
    assert.ok((await daemon.get("/v1/unlisted-types")).items.some((type) => type.name === "jbo.printed"));
  });
}

for (const [name, onFixture, version] of [
  ["SQLite", onSqliteFixture, 15],
  ["PostgreSQL", onPostgresFixture, 8],
]) {
  scenario(`${name}'s version ${version} keeps its aliases, channels and manual attempts`, async (world) => {
    const options = { ...(await onFixture(world, version)), allowNet: "", args: FOR_YEARS };
    const daemon = await startDaemon(world, options);
    assert.deepEqual((await daemon.get("/v1/tenants/müller")).metadata, { plan: "gold" });
    const [endpoint] = (await daemon.get("/v1/endpoints?tenant=app_1&alias=shop")).items;
    const kept = { former_id: "ep_2old", readable_secrets: true, channels: ["north"], metadata: { team: "sales" } };
    assert.deepEqual(endpoint, { ...endpoint, ...kept });
    const events = (await daemon.get("/v1/events?tenant=app_1")).items;
    assert.deepEqual(
      events.map(({ channels, request_id }) => [channels, request_id]),
      [
        [["west"], "r2"],
        [["north", "south"], "r1"],
      ],
    );
    const attempts = (await daemon.get("/v1/attempts?tenant=app_1")).items;
    assert.deepEqual(
      attempts.map(({ is_manual }) => is_manual),
      [true, undefined],
    );
  });
}

/** The variables for a database of version 1, in an encoding that lacks most characters. */
async function postgresVersion1(world) {
  const changes = updates("endpoints", (hex) => `'\\x${hex}'`);
  return (await onPostgresFixture(world, 1, changes, "ENCODING 'EUC_JP' TEMPLATE template0")).env;
}

scenario("PostgreSQL's version 1 keeps every option", async (world) => {
  await assertWhole(world, { env: await postgresVersion1(world) });
});

const OLD_NODE = "node_1jhh0j36bj0492vtqxvd1qp";

/** The argument of `commit_batch` for one record, in the form that a released node gives it. */
const arrayOf = (type, columns) =>
  `ARRAY(SELECT ROW(r.*)::${type} FROM (SELECT ${columns.map((column) => `unnest(ARRAY[${column}])`)}) r)`;
const numbers = (...values) => values.map((value) => `${value}::bigint`);
const texts = (...values) => values.map((value) => `${value === null ? null : `'${value}'`}::bytea`);
const commit = (records, events, deliveries) =>
  `SELECT * FROM commit_batch(''::bytea, ${records}, ${events}, ${deliveries}, '{}'::new_callback[], '{}'::new_subscription[])`;

/** What a node of the released commit sends, from lease_tables.cpp and spool_tables.cpp there. */
const RELEASED = {
  renewal: (number) => `
    INSERT INTO nodes (id, host, pid, version, home, renewal, is_stopping, started_at, renewed_at, expires_at)
    VALUES ('${OLD_NODE}', 'host', 1, '0.1.0', 'home', ${number}, false, now(), now(), now() + interval '1 hour')
    ON CONFLICT (id) DO UPDATE SET renewal = ${number}, is_stopping = false, renewed_at = now(),
      expires_at = excluded.expires_at WHERE nodes.renewal < ${number}`,
  submission: (tick) =>
    commit(
      "'{}'::attempt_record[]",
      arrayOf("new_event", [
        ...numbers(0, 0, tick, 1, 1, 1, null),
        ...texts("default", "t", null, null, null, null, "{}"),
      ]),
      arrayOf("new_delivery", [
        ...numbers(0, tick, 1, tick, 1, 1, 1, null, null, 1, 1),
        ...texts("default", "t", null, null),
      ]),
    ),
  attempt: (tick) =>
    commit(
      `own_records('${OLD_NODE}', ${arrayOf("attempt_record", [
        ...[...numbers(tick, 1), "'succeeded'", ...numbers(null), ...texts(""), ...numbers(2), "false"],
        ...[...numbers(1, 1, 1, 200), "null::text", ...texts("", "")],
      ])})`,
      "'{}'::new_event[]",
      "'{}'::new_delivery[]",
    ),
  change: () => "SELECT start_revision(revision) FROM directory",
  leaving: `DELETE FROM nodes WHERE id = '${OLD_NODE}'; UPDATE slots SET node = NULL WHERE node = '${OLD_NODE}'`,
};

// `scripts/test upgrade` does the same with real released nodes, which take minutes to build.
scenario("PostgreSQL is migrated under a released node, which can then do nothing but leave", async (world) => {
  const env = await postgresVersion1(world);
  const query = (text) => sql(env.HOOKSPOOL_DATABASE, `SET search_path = hookspool; ${text}`);
  const { leaving, ...writes } = RELEASED;
  await query(`${RELEASED.renewal(1)}; UPDATE slots SET node = '${OLD_NODE}'`);
  await query(
    Object.values(writes)
      .map((write) => write(2))
      .join(";"),
  );

  const daemon = await startDaemon(world, { env, allowNet: "" });
  for (const [name, write] of Object.entries(writes)) await assert.rejects(query(write(3)), /ERROR:.*upgrade/i, name);
  assert.equal(await query(`SELECT renewal FROM nodes WHERE id = '${OLD_NODE}'`), "2");

  await query(leaving);
  await until(async () => (await daemon.get("/v1/nodes")).items.map(({ slots }) => slots).join() === `${SLOTS}`);
});
