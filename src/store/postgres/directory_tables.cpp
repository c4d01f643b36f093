#include "directory_tables.hpp"

#include <string>

#include <fmt/format.h>

#include "columns.hpp"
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

/// Cancels the pending deliveries that meet `condition`. It takes two statements, because
/// deliveries that wait for their turn in a sequence are not in the index of due deliveries.
template <class... Values>
void cancel_where(std::vector<Statement>& statements, std::string_view condition,
                  const Values&... values) {
  for (const auto* which :
       {"next_attempt_at IS NOT NULL", "sequence IS NOT NULL AND state = 'pending'"}) {
    statements.emplace_back(
        fmt::format("UPDATE deliveries SET state = 'cancelled', next_attempt_at = NULL"
                    " WHERE {} AND {}",
                    which, condition),
        values...);
  }
}

}  // namespace

std::vector<Statement> select_directory(std::int64_t since) {
  return {Statement(
              fmt::format("SELECT {} FROM tenants WHERE revision > $1 ORDER BY id", tenant_columns),
              since),
          Statement(fmt::format("SELECT {} FROM endpoints WHERE revision > $1 ORDER BY tick, salt",
                                endpoint_columns),
                    since),
          Statement(fmt::format("SELECT {} FROM api_keys WHERE revision > $1 ORDER BY tick, salt",
                                key_columns),
                    since)};
}

DirectoryChange read_directory(std::span<Rows> answers, const MasterKey& key) {
  DirectoryChange directory;
  while (answers[0].step()) directory.tenants.push_back(read_tenant(answers[0], key));
  while (answers[1].step()) directory.endpoints.push_back(read_endpoint(answers[1], key));
  while (answers[2].step()) directory.keys.push_back(read_api_key(answers[2]));
  return directory;
}

Statement select_subscriptions() {
  return Statement(fmt::format(
      "SELECT d.tenant, d.reference, d.expires_at, d.events, {} FROM subscriptions d {}",
      joined_callback_columns, its_callback));
}

TemporarySubscription read_subscription(Rows& rows, const MasterKey& key) {
  TemporarySubscription subscription;
  rows.into(subscription.tenant, subscription.reference, subscription.expires_at);
  subscription.events = texts_from(rows.next<std::string>());
  subscription.callback = read_callback(rows, key);
  return subscription;
}

std::vector<Statement> write_directory(const DirectoryChange& change, const StoreKey& key) {
  std::vector statements{Statement("SELECT hold_key($1)", key.proof)};
  // Without this lock, a new delivery could queue up behind one that is being cancelled.
  if (!change.removed_endpoints.empty() || !change.removed_tenants.empty())
    statements.emplace_back("SELECT lock_all_sequences()");

  for (const auto& tenant : change.tenants)
    spread(tenant, key.key, row_writer(statements, "tenants", tenant_columns, "id"));
  for (const auto& endpoint : change.endpoints)
    spread(endpoint, key.key, row_writer(statements, "endpoints", endpoint_columns, "tick, salt"));
  for (const auto& added : change.keys)
    spread(added, row_writer(statements, "api_keys", key_columns));
  for (const auto id : change.removed_keys)
    statements.emplace_back("DELETE FROM api_keys WHERE tick = $1 AND salt = $2", id.tick, id.salt);
  for (const auto id : change.removed_endpoints) {
    statements.emplace_back("DELETE FROM endpoints WHERE tick = $1 AND salt = $2", id.tick,
                            id.salt);
    cancel_where(statements, "lane = $1 AND lane_salt = $2", id.tick, id.salt);
  }
  for (const auto& id : change.removed_tenants) {
    statements.emplace_back("DELETE FROM tenants WHERE id = $1", id);
    statements.emplace_back("DELETE FROM subscriptions WHERE tenant = $1", id);
    cancel_where(statements, "lane < 0 AND tenant = $1", id);
  }
  for (const auto& entry : change.audit)
    spread(entry, row_writer(statements, "audit", audit_columns));
  return statements;
}

}  // namespace hookspool::postgres
