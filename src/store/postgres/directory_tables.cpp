#include "directory_tables.hpp"

#include <string>

#include <fmt/format.h>

#include "answer_table.hpp"
#include "columns.hpp"
#include "lane_tables.hpp"
#include "table.hpp"

namespace hookspool::postgres {
namespace {

/// Returns a function that takes the values of one row, and adds an INSERT of that row to
/// `statements`. If `key` names columns, the row replaces any row that has the same values in them.
auto row_writer(std::vector<Statement>& statements, std::string_view table,
                std::string_view columns, std::string_view key = {}) {
  return [&statements, table, columns, key](const auto&... values) {
    Parameters parameters;
    const std::vector marks{parameters.add(values)...};
    auto sql =
        fmt::format("INSERT INTO {} ({}) VALUES ({})", table, columns, fmt::join(marks, ", "));
    if (!key.empty()) {
      sql += fmt::format(" ON CONFLICT ({}) DO UPDATE SET ({}) = ({})", key, columns,
                         fmt::join(marks, ", "));
    }
    statements.push_back(parameters.into(std::move(sql)));
  };
}

/// The OFFSET keeps the order from leading the planner to read the whole primary key.
Statement select_revised(std::string_view table, std::string_view columns, std::string_view order,
                         std::int64_t since) {
  return Statement(
      fmt::format("SELECT {} FROM (SELECT * FROM {} WHERE revision > $1 OFFSET 0) t ORDER BY {}",
                  columns, table, order),
      since);
}

std::string subscriptions_in(std::string_view source) {
  return fmt::format(
      "SELECT d.tenant, d.reference, d.expires_at, d.events, d.only_key, {} FROM {} d {}",
      joined_callback_columns, source, its_callback);
}

Statement cancel_for_removed(const DirectoryChange& change) {
  Array tenants(Type::bytea);
  for (const auto& id : change.removed_tenants) tenants.add(id);
  Parameters parameters;
  const std::vector arguments{parameters.add_ids(change.removed_endpoints),
                              parameters.add(tenants) + "::bytea[]",
                              parameters.add(cancellations_per_step)};
  return parameters.into(fmt::format("SELECT cancel_for_removed({})", fmt::join(arguments, ", ")));
}

}  // namespace

std::vector<Statement> select_directory(std::int64_t since) {
  return {select_revised("tenants", tenant_columns, "id", since),
          select_revised("endpoints", endpoint_columns, "tick, salt", since),
          select_revised("api_keys", key_columns, "tick, salt", since),
          select_revised("event_types", event_type_columns, "name", since)};
}

DirectoryChange read_directory(std::span<Rows> answers, const MasterKey& key) {
  DirectoryChange directory;
  while (answers[0].step()) directory.tenants.push_back(read_tenant(answers[0], key));
  while (answers[1].step()) directory.endpoints.push_back(read_endpoint(answers[1], key));
  while (answers[2].step()) directory.keys.push_back(read_api_key(answers[2]));
  while (answers[3].step()) directory.event_types.push_back(read_event_type(answers[3]));
  return directory;
}

Statement select_last_tick(const std::vector<std::string_view>& tables) {
  std::vector<std::string> ticks;
  ticks.reserve(tables.size());
  for (const auto table : tables)
    ticks.push_back(fmt::format("(SELECT tick FROM {} ORDER BY tick DESC LIMIT 1)", table));
  return Statement(fmt::format("SELECT greatest({})", fmt::join(ticks, ", ")));
}

Statement select_subscriptions() {
  return Statement(subscriptions_in("subscriptions"));
}

Statement select_subscriptions_since(std::string_view snapshot) {
  return Statement(subscriptions_in("subscriptions_since($1::text::pg_snapshot)"), snapshot);
}

TemporarySubscription read_subscription(Rows& rows, const MasterKey& key) {
  auto subscription = read_subscription_terms(rows);
  subscription.callback = read_callback(rows, key);
  return subscription;
}

std::vector<Statement> write_directory(const DirectoryChange& change, const StoreKey& key) {
  std::vector statements{Statement("SELECT hold_key($1)", key.proof)};
  // The deliveries are cancelled first, because a commit too locks them before any other row.
  if (!change.removed_endpoints.empty() || !change.removed_tenants.empty())
    statements.push_back(cancel_for_removed(change));

  for (const auto& tenant : change.tenants) {
    spread(tenant, key.key, row_writer(statements, "tenants", tenant_columns, "id"));
    if (!tenant.quota.limits_events())
      statements.emplace_back("DELETE FROM quota_use WHERE tenant = $1", tenant.id);
  }
  for (const auto& endpoint : change.endpoints)
    spread(endpoint, key.key, row_writer(statements, "endpoints", endpoint_columns, "tick, salt"));
  add_disablings(statements, change.disablings);
  for (const auto& added : change.keys)
    spread(added, row_writer(statements, "api_keys", key_columns));
  for (const auto id : change.removed_keys)
    statements.emplace_back("DELETE FROM api_keys WHERE tick = $1 AND salt = $2", id.tick, id.salt);
  for (const auto id : change.removed_endpoints) {
    statements.emplace_back("DELETE FROM endpoints WHERE tick = $1 AND salt = $2", id.tick,
                            id.salt);
  }
  for (const auto& id : change.removed_tenants) {
    statements.emplace_back("DELETE FROM tenants WHERE id = $1", id);
    statements.emplace_back("DELETE FROM subscriptions WHERE tenant = $1", id);
    statements.emplace_back("DELETE FROM quota_use WHERE tenant = $1", id);
    statements.emplace_back("DELETE FROM answers WHERE tenant = $1", id);
  }
  for (const auto& type : change.event_types)
    spread(type, row_writer(statements, "event_types", event_type_columns, "name"));
  for (const auto& name : change.removed_event_types)
    statements.emplace_back("DELETE FROM event_types WHERE name = $1", name);
  for (const auto& [tenant, subject, url, callback] : change.ended_subscriptions) {
    statements.emplace_back("SELECT end_subscription($1, $2, $3, ($4, $5)::id)", tenant,
                            subject.joined(), url, callback.tick, callback.salt);
  }
  if (!change.audit.empty() || change.answer) {
    Parameters parameters;
    const auto call =
        record_request(parameters, {.audit = change.audit, .answer = change.answer}, key);
    statements.push_back(parameters.into("SELECT " + call));
  }
  return statements;
}

}  // namespace hookspool::postgres
