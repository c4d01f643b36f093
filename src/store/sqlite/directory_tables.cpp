#include "directory_tables.hpp"

#include <fmt/format.h>

#include "answer_table.hpp"
#include "backlog_tables.hpp"
#include "callback_tables.hpp"
#include "columns.hpp"
#include "lane_tables.hpp"
#include "quota_table.hpp"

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
  for (auto rows = all(event_type_columns, "event_types ORDER BY name"); rows.step();)
    directory.event_types.push_back(read_event_type(rows));
  return directory;
}

Result<> write_directory(Database& database, const DirectoryChange& change) {
  HS_TRY(check_answer(database, change.answer));
  for (const auto& tenant : change.tenants) {
    spread(tenant, database.key(), row_writer(database, "REPLACE INTO tenants", tenant_columns));
    if (!tenant.quota.limits_events()) forget_quota_use(database, tenant.id);
  }
  for (const auto& endpoint : change.endpoints) {
    spread(endpoint, database.key(),
           row_writer(database, "REPLACE INTO endpoints", endpoint_columns));
  }
  write_disablings(database, change.disablings);
  for (const auto& key : change.keys)
    spread(key, row_writer(database, "INSERT INTO api_keys", key_columns));
  for (const auto id : change.removed_keys)
    database.execute("DELETE FROM api_keys WHERE tick = ?", id.tick);
  std::size_t cancellations_left = cancellations_per_step;
  for (const auto id : change.removed_endpoints) {
    database.execute("DELETE FROM endpoints WHERE tick = ?", id.tick);
    cancellations_left -= cancel_pending(database, LaneId::of(id), cancellations_left);
  }
  for (const auto& id : change.removed_tenants) {
    database.execute("DELETE FROM tenants WHERE id = ?", id);
    remove_subscriptions_of(database, id);
    forget_quota_use(database, id);
    remove_answers_of(database, id);
    cancellations_left -= cancel_callbacks_of(database, id, cancellations_left);
  }
  for (const auto& type : change.event_types)
    spread(type, row_writer(database, "REPLACE INTO event_types", event_type_columns));
  for (const auto& name : change.removed_event_types)
    database.execute("DELETE FROM event_types WHERE name = ?", name);
  for (const auto& ended : change.ended_subscriptions) remove_subscription(database, ended);
  write_record(database, {.audit = change.audit, .answer = change.answer});
  return {};
}

std::optional<std::int64_t> first_tick_of(Database& database, std::string_view tenant) {
  return database.ask<std::optional<std::int64_t>>("SELECT first_tick FROM tenants WHERE id = ?",
                                                   tenant);
}

}  // namespace hookspool::sqlite
