#include "sealed_columns.hpp"

#include <utility>

#include <fmt/format.h>

#include "hookspool/core/log.hpp"
#include "sealing.hpp"

namespace hookspool::sqlite {
namespace {

void reseal_column(Database& database, const SealedTable& table, std::string_view column,
                   const Sealing& sealing) {
  const auto select = fmt::format(
      "SELECT rowid, {0}, {1} FROM resealing WHERE rowid > ? AND {1} NOT NULL ORDER BY rowid LIMIT "
      "1",
      table.key, column);
  const auto update = fmt::format("UPDATE resealing SET {} = ? WHERE rowid = ?", column);
  for (std::int64_t number = 0;;) {
    std::string row;
    std::string value;
    if (auto rows = database.query(select, number); rows.step()) {
      rows.into(number, row, value);
    } else {
      return;
    }
    database.execute(update, sealing.reseal(value, place_of(table.name, row, column)), number);
  }
}

/// Reseals a copy of the table and then moves the rows back, so that no old value stays in the
/// file. SQLite wipes the pages that it frees, but not everything that it has moved
/// about inside a page.
void reseal_table(Database& database, const SealedTable& table, const Sealing& sealing) {
  database.run_script(
      fmt::format("CREATE TABLE resealing AS SELECT * FROM {0}; DELETE FROM {0}", table.name));
  for (const auto column : table.columns) reseal_column(database, table, column, sealing);
  database.run_script(
      fmt::format("INSERT INTO {} SELECT * FROM resealing; DROP TABLE resealing", table.name));
}

}  // namespace

Result<> settle_key(Database& database, const Keyring& keys, StartProgress& progress) {
  const auto sealing =
      HS_TRY(plan_sealing(keys, database.ask<std::string>("SELECT proof FROM master_key")));
  database.set_key(sealing.key);
  if (!sealing.needs_resealing) return {};
  if (sealing.old) progress.begin("the sealing of the secrets under the master key");

  HS_TRY(database.transact(Database::Access::write, [&] {
    for (const auto& table : sealed_tables()) reseal_table(database, table, sealing);
    database.execute("REPLACE INTO master_key (id, proof) VALUES (1, ?)", proof_of(sealing.key));
  }));
  database.run_script("PRAGMA wal_checkpoint(TRUNCATE)");
  if (sealing.old) log::info("secrets sealed under the new master key");
  return {};
}

}  // namespace hookspool::sqlite
