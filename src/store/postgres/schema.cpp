#include "schema.hpp"

#include <cstdint>
#include <string>

#include <fmt/format.h>

#include "hookspool/core/log.hpp"
#include "sealing.hpp"
#include "table.hpp"

namespace hookspool::postgres {
namespace {

constexpr int oldest_server = 14;

/// Any statement on such a table would fail. This says so at the start, and for all tables at once.
Result<> refuse_row_security(Connection& connection) {
  const auto tables = HS_TRY(connection.ask<std::string>(
      "SELECT string_agg(relname, ', ' ORDER BY relname) FROM pg_class"
      " WHERE relnamespace = to_regnamespace('hookspool') AND row_security_active(oid)"));
  if (tables.empty()) return {};
  return invalid(
      fmt::format("It has row-level security that can hide rows from hookspool in these tables: {}."
                  " The role of the URL must own them, and each needs ALTER TABLE hookspool.NAME NO"
                  " FORCE ROW LEVEL SECURITY. Or else give the role BYPASSRLS.",
                  tables));
}

Result<std::int64_t> read_version(Connection& connection) {
  if (HS_TRY(connection.ask<bool>("SELECT true FROM pg_tables"
                                  " WHERE schemaname = 'hookspool' AND tablename = 'version'")))
    return connection.ask<std::int64_t>("SELECT number FROM hookspool.version");
  // CREATE SCHEMA IF NOT EXISTS would need the right to create a schema even if this one exists.
  if (!HS_TRY(connection.ask<bool>("SELECT true FROM pg_namespace WHERE nspname = 'hookspool'")))
    HS_TRY(connection.run_script("CREATE SCHEMA hookspool"));
  HS_TRY(connection.run_script("CREATE TABLE hookspool.version AS SELECT 0::bigint AS number"));
  return 0;
}

/// Older nodes may still be at work. The locks that the migrations and routines need are all taken
/// first, so that a deadlock with such a node cannot undo a long migration. A node's commit reads
/// `version` and `deliveries` before the other tables, so it waits without holding any of them.
Result<> lock_out_nodes(Connection& connection) {
  return connection.run_script(
      "LOCK version; SELECT pg_advisory_xact_lock(1751872368, 1);"
      " LOCK deliveries, events, busy_lanes, subscriptions, tenants, endpoints, api_keys, probe,"
      "  nodes");
}

/// Reads through a cursor, because the table can be large: there can be a callback for each event.
Result<> reseal_column(Connection& connection, const SealedTable& table, std::string_view column,
                       const Sealing& sealing) {
  const auto row = table.key == "id" ? "id" : "tick::text";
  HS_TRY(connection.run_script(fmt::format(
      "DECLARE sealed CURSOR FOR SELECT ctid::text, {}, {} FROM {} WHERE {} IS NOT NULL", row,
      column, table.name, column)));
  for (;;) {
    auto rows = HS_TRY(connection.query("FETCH 500 FROM sealed"));
    Table resealed;
    while (rows.step()) {
      const auto address = rows.next<std::string>();
      const auto place = place_of(table.name, rows.next<std::string>(), column);
      resealed.add_row(address, sealing.reseal(rows.next<std::string>(), place));
    }
    if (resealed.empty()) return connection.run_script("CLOSE sealed");
    Parameters parameters;
    HS_TRY(connection.run(
        parameters.into(fmt::format("UPDATE {} SET {} = r.sealed FROM {} (address, sealed)"
                                    " WHERE ctid = encode(r.address, 'escape')::tid",
                                    table.name, column, parameters.add_rows(resealed)))));
  }
}

}  // namespace

Result<> migrate_schema(Connection& connection, StartProgress& progress) {
  if (HS_TRY(connection.ask<int>("SELECT current_setting('server_version_num')::int / 10000")) <
      oldest_server)
    return invalid(
        fmt::format("The server is too old. Use PostgreSQL {} or later.", oldest_server));
  progress.begin("the wait for another node, which is starting or migrating");
  HS_TRY(connection.query("SELECT pg_advisory_xact_lock(1751872368, 0)"));
  progress.begin("the check of the schema");
  HS_TRY(refuse_row_security(connection));

  const auto migrations = postgres_migration_files();
  const auto version = HS_TRY(read_version(connection));
  if (version == std::ssize(migrations)) return {};
  if (version > std::ssize(migrations)) {
    return invalid(fmt::format(
        "It has schema version {}, and this hookspool knows only up to {}. Run the newer"
        " release that wrote it, or restore a backup from before the upgrade.",
        version, migrations.size()));
  }
  if (version > 0) {
    progress.begin("the wait for other sessions' locks on the tables");
    HS_TRY(lock_out_nodes(connection));
  }
  auto next = version;
  for (const auto& migration : migrations.subspan(static_cast<std::size_t>(version))) {
    if (version > 0) progress.begin_migration(++next, std::ssize(migrations));
    HS_TRY(connection.run_script(std::string(migration.text)));
  }
  for (const auto& routines : postgres_routine_files())
    HS_TRY(connection.run_script(std::string(routines.text)));
  HS_TRY(connection.query("UPDATE version SET number = $1", migrations.size()));
  return {};
}

Result<StoreKey> settle_key(Connection& connection, const Keyring& keys, StartProgress& progress) {
  auto proof = HS_TRY(connection.ask<std::string>("SELECT proof FROM master_key"));
  const auto sealing = HS_TRY(plan_sealing(keys, proof));
  if (sealing.needs_resealing) {
    progress.begin("the sealing of the secrets under the master key");
    // `lock_log` keeps out the writes of sealed values. The table locks keep out the writes that
    // seal nothing, such as a removal.
    HS_TRY(connection.run_script(
        "SELECT lock_log(); LOCK tenants, endpoints, callbacks IN EXCLUSIVE MODE"));
    for (const auto& table : sealed_tables()) {
      for (const auto column : table.columns)
        HS_TRY(reseal_column(connection, table, column, sealing));
    }
    proof = proof_of(sealing.key);
    HS_TRY(connection.query(
        "INSERT INTO master_key VALUES (1, $1) ON CONFLICT (id) DO UPDATE SET proof = $1", proof));
    if (sealing.old) log::info("secrets sealed under the new master key");
  }
  return StoreKey{.key = sealing.key, .proof = std::move(proof)};
}

}  // namespace hookspool::postgres
