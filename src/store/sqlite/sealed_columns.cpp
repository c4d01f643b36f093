#include "sealed_columns.hpp"

#include <utility>

#include <fmt/format.h>

#include "../sealing.hpp"
#include "hookspool/core/log.hpp"

namespace hookspool::sqlite {
namespace {

struct SealedTable {
  std::string_view name;
  std::string_view key;
  std::vector<std::string_view> columns;
};

std::string unseal(const MasterKey& key, std::string_view sealed, const std::string& place) {
  auto plain = key.unseal(sealed, place);
  if (!plain) throw DatabaseError(fmt::format("the sealed value {} is damaged", place));
  return *std::move(plain);
}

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
    const auto place = place_of(table.name, row, column);
    if (sealing.old) value = unseal(*sealing.old, value, place);
    database.execute(update, sealing.key.seal(value, place), number);
  }
}

/// Through a copy, because SQLite wipes the pages that it frees, but not all that it has moved
/// about inside a page.
void reseal_table(Database& database, const SealedTable& table, const Sealing& sealing) {
  database.run_script(
      fmt::format("CREATE TABLE resealing AS SELECT * FROM {0}; DELETE FROM {0}", table.name));
  for (const auto column : table.columns) reseal_column(database, table, column, sealing);
  database.run_script(
      fmt::format("INSERT INTO {} SELECT * FROM resealing; DROP TABLE resealing", table.name));
}

}  // namespace

std::string SealedRow::seal(std::string_view column, std::string_view plain) const {
  return key_.seal(plain, place_of(table_, row_, column));
}

std::string SealedRow::read(std::string_view column, Rows& rows) const {
  return unseal(key_, rows.next<std::string>(), place_of(table_, row_, column));
}

Result<> settle_key(Database& database, const Keyring& keys) {
  const auto sealing =
      HS_TRY(plan_sealing(keys, database.ask<std::string>("SELECT proof FROM master_key")));
  database.set_key(sealing.key);
  if (!sealing.is_due) return {};

  const std::vector<SealedTable> tables{
      {"tenants", "id", {"secret", "old_secret"}},
      {"endpoints", "tick", {"secret", "old_secret", "credentials"}},
      {"callbacks", "tick", {"secret", "credentials"}}};
  HS_TRY(database.transact(Database::Access::write, [&] {
    for (const auto& table : tables) reseal_table(database, table, sealing);
    database.execute("REPLACE INTO master_key (id, proof) VALUES (1, ?)", proof_of(sealing.key));
  }));
  database.run_script("PRAGMA wal_checkpoint(TRUNCATE)");
  if (sealing.old) log::info("secrets sealed under the new master key");
  return {};
}

}  // namespace hookspool::sqlite
