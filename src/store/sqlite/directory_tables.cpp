#include "directory_tables.hpp"

#include <fmt/format.h>

#include "audit_table.hpp"
#include "backlog_tables.hpp"
#include "callback_tables.hpp"
#include "columns.hpp"

namespace hookspool::sqlite {

DirectoryChange read_directory(Database& database) {
  const auto all = [&](std::string_view columns, std::string_view source) {
    return database.query(fmt::format("SELECT {} FROM {}", columns, source));
  };
  DirectoryChange directory;
  for (auto rows = all(endpoint_columns, "endpoints ORDER BY tick"); rows.step();)
    directory.endpoints.push_back(read_endpoint(rows, database.key()));
  for (auto rows = all(key_columns, "api_keys ORDER BY tick"); rows.step();)
    directory.keys.push_back(read_api_key(rows));
  for (auto rows = all(tenant_columns, "tenants ORDER BY id"); rows.step();)
    directory.tenants.push_back(read_tenant(rows, database.key()));
  return directory;
}

void write_directory(Database& database, const DirectoryChange& change) {
  for (const auto& tenant : change.tenants)
    spread(tenant, database.key(), row_writer(database, "REPLACE INTO tenants", tenant_columns));
  for (const auto& endpoint : change.endpoints) {
    spread(endpoint, database.key(),
           row_writer(database, "REPLACE INTO endpoints", endpoint_columns));
  }
  for (const auto& key : change.keys)
    spread(key, row_writer(database, "INSERT INTO api_keys", key_columns));
  for (const auto id : change.removed_keys)
    database.execute("DELETE FROM api_keys WHERE tick = ?", id.tick);
  for (const auto id : change.removed_endpoints) {
    database.execute("DELETE FROM endpoints WHERE tick = ?", id.tick);
    cancel_for_endpoint(database, id);
  }
  for (const auto& id : change.removed_tenants) {
    database.execute("DELETE FROM tenants WHERE id = ?", id);
    remove_subscriptions_of(database, id);
    cancel_for_callbacks_of(database, id);
  }
  for (const auto& entry : change.audit) write_audit(database, entry);
}

}  // namespace hookspool::sqlite
