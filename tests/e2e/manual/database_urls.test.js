// Every database URL that the manual shows, against a PostgreSQL and a PgBouncer that take only TLS.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { chmodSync, chownSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeAuthority } from "../support/authority.js";
import { startDaemon } from "../support/daemon.js";
import { pagesIn } from "../support/links.js";
import { outboxesReach } from "../support/outbox.js";
import { startPgBouncer } from "../support/pgbouncer.js";
import { portOf, reconfigure, sql, startPostgres } from "../support/postgres.js";
import { BINARY, CHECKOUT, output } from "../support/program.js";
import { scenario } from "../support/scenario.js";

const EXAMPLES = new Set(
  ["README.md", "config/hookspool.toml", ...pagesIn(CHECKOUT, "docs")].flatMap(
    (page) => readFileSync(join(CHECKOUT, page), "utf8").match(/postgres(ql)?:\/\/[^\s`"]+[^\s`".,]/g) ?? [],
  ),
);

/** A server with the manual's databases and outboxes, and its pooler. `folder` has the files that the manual names. */
async function startSecureServers(world) {
  const [server, authority, schema] = await Promise.all([
    startPostgres(world, ["fsync=off"]),
    makeAuthority(world),
    output(world, [BINARY, "outbox", "schema"]),
  ]);
  const folder = world.folder();
  chmodSync(folder, 0o755);
  const write = (name, text, mode = 0o644) => {
    writeFileSync(join(folder, name), text);
    chmodSync(join(folder, name), mode);
    return join(folder, name);
  };
  const own = await authority.issue("IP:127.0.0.1");
  const client = await authority.issue("DNS:hookspool");
  const [ca, cert, key] = [write("database-ca.pem", authority.pem), write("cert", own.cert), write("key", own.key)];
  write("database.crt", client.cert);
  write("database.key", client.key, 0o600);

  await sql(server.url, "CREATE DATABASE hookspool; CREATE DATABASE erp;");
  const urlOf = (database) => server.url.replace(/[^/]*$/, database);
  await sql(urlOf("hookspool"), schema);
  await sql(urlOf("erp"), `${schema} CREATE SCHEMA shop; SET search_path = shop; ${schema}`);
  // PostgreSQL wants to own its key, and may run as another user.
  const serverKey = join(server.folder, "data/server.key");
  writeFileSync(serverKey, own.key, { mode: 0o600 });
  const { uid, gid } = statSync(join(server.folder, "data"));
  chownSync(serverKey, uid, gid);
  await sql(server.url, `ALTER SYSTEM SET ssl_cert_file = '${cert}'; ALTER SYSTEM SET ssl_ca_file = '${ca}';`);
  await reconfigure(server.url, "ssl", "on");
  writeFileSync(join(server.folder, "data/pg_hba.conf"), "hostssl all all 127.0.0.1/32 password\n");
  await sql(server.url, "SELECT pg_reload_conf()");

  const pooler = await startPgBouncer(world, [server.url], {
    ...{ client_tls_sslmode: "require", client_tls_cert_file: cert, client_tls_key_file: key, client_tls_ca_file: ca },
    ...{ server_tls_sslmode: "require", default_pool_size: 50 },
  });
  return { folder, ca, urlOf, password: new URL(server.url).password, ports: [portOf(server.url), pooler] };
}

scenario("each database URL of the manual works, for a user without a home, and through PgBouncer", async (world) => {
  const { folder, ca, urlOf, password, ports } = await startSecureServers(world);
  /** Only the example's password, hosts and folders are replaced. */
  const localize = (example, port) =>
    example
      .replace(/(\/\/\w+):[^@]*@/, `$1:${password}@`)
      .replace(/@([^/]*)/, (_, hosts) => `@${hosts.split(",").map(() => `127.0.0.1:${port}`)}`)
      .replace(/=\/[^&]*\//g, `=${folder}/`);
  const startReading = (urls, env) => startDaemon(world, { env, args: urls.flatMap((url) => ["--outbox", url]) });

  // The unit keeps the daemon out of its home. A link to itself does the same, even to root.
  const HOME = join(folder, "home");
  symlinkSync(HOME, HOME);
  const env = { HOME, SSL_CERT_FILE: ca, PGPASSWORD: password };
  const verified = "postgres://hookspool:PASSWORD@db.example/hookspool?sslmode=verify-full";
  assert.ok(EXAMPLES.has(verified));
  const examples = [...EXAMPLES, `${verified}&sslrootcert=system`];
  const urls = ports.flatMap((port) => examples.map((example) => localize(example, port)));
  await outboxesReach(await startReading(urls, env));

  const store = {
    HOOKSPOOL_DATABASE: localize(verified, ports[1]),
    HOOKSPOOL_MASTER_KEY: randomBytes(32).toString("base64"),
  };
  await (await startDaemon(world, { env: { ...env, ...store } })).submit();

  // A CA that the system does not trust has to be named. And a pooler may drop `options` without a word.
  const dropping = await startPgBouncer(world, [urlOf("erp")], {
    server_tls_sslmode: "require",
    ignore_startup_parameters: "options",
  });
  const daemon = await startReading(
    [
      localize(verified, ports[0]),
      localize(`${verified}&sslrootcert=/etc/database-ca.pem`, ports[0]),
      localize("postgres://hookspool:PASSWORD@db/erp?options=-c%20search_path%3Dempty", dropping),
    ],
    { HOME, SSL_CERT_FILE: (await makeAuthority(world)).file },
  );
  await outboxesReach(daemon, [
    /certificate verify failed.*sslrootcert=FILE/,
    null,
    /"hookspool_outbox" does not exist/,
  ]);
});
