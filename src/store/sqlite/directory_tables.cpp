#include "directory_tables.hpp"

#include <string>
#include <vector>

#include <fmt/ranges.h>

#include "../credentials_text.hpp"
#include "audit_table.hpp"
#include "backlog_tables.hpp"
#include "callback_tables.hpp"
#include "columns.hpp"

namespace hookspool::sqlite {
namespace {

template <class T>
T undamaged(Result<T> read) {
  if (!read) throw DatabaseError("a stored endpoint is damaged: " + read.error().detail);
  return *std::move(read);
}

void write_endpoint(Database& database, const Endpoint& endpoint) {
  std::vector<std::string> statuses;
  statuses.reserve(endpoint.success_statuses.size());
  for (const auto range : endpoint.success_statuses) statuses.push_back(range.text());
  const auto& [url, profile, secret, key_id, credentials] = endpoint.destination;
  const auto old = endpoint.old_secret.value_or(OldSecret());
  const SealedRow row(database, "endpoints", endpoint.id);
  database.execute(
      "REPLACE INTO endpoints (tick, salt, tenant, name, description, url, profile, secret, key_id,"
      "  credentials, old_secret, old_secret_until, events, retry, timeout, max_concurrency, state,"
      "  created_at, updated_at, filter, success_statuses, rate_limit, disabled_reason, resumed_at)"
      " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      endpoint.id.tick, endpoint.id.salt, endpoint.tenant, endpoint.name, endpoint.description,
      url.text(), profile, row.seal("secret", secret.value_or(Secret()).reveal()), key_id,
      row.seal("credentials", to_stored_text(credentials)),
      row.seal("old_secret", old.secret.reveal()), old.until, to_json(endpoint.events),
      endpoint.retry ? to_json(*endpoint.retry) : "", endpoint.timeout, endpoint.max_concurrency,
      endpoint.state, endpoint.created_at, endpoint.updated_at, endpoint.filter.source(),
      to_json(statuses), endpoint.rate_limit ? endpoint.rate_limit->text() : "",
      endpoint.disabled_reason, endpoint.resumed_at);
}

std::vector<Endpoint> read_endpoints(Database& database) {
  std::vector<Endpoint> endpoints;
  auto rows = database.query(
      "SELECT tick, salt, tenant, name, description, timeout, max_concurrency, state, created_at,"
      "  updated_at, url, profile, secret, key_id, credentials, old_secret, old_secret_until,"
      "  events, retry, disabled_reason, resumed_at, filter, success_statuses, rate_limit"
      " FROM endpoints ORDER BY tick");
  while (rows.step()) {
    auto& endpoint = endpoints.emplace_back();
    rows.into(endpoint.id, endpoint.tenant, endpoint.name, endpoint.description, endpoint.timeout,
              endpoint.max_concurrency, endpoint.state, endpoint.created_at, endpoint.updated_at);
    const SealedRow row(database, "endpoints", endpoint.id);
    endpoint.destination = read_destination(rows, row);
    endpoint.old_secret = read_old_secret(rows, row);
    endpoint.events = from_json<std::string>(database, rows.next<std::string>());

    if (const auto retry = rows.next<std::string>(); !retry.empty()) {
      endpoint.retry = from_json<Duration>(database, retry);
    }
    rows.into(endpoint.disabled_reason, endpoint.resumed_at);
    if (const auto filter = rows.next<std::string>(); !filter.empty())
      endpoint.filter = undamaged(JsonValue::parse(filter, 2).and_then(Filter::parse));
    for (const auto& status : from_json<std::string>(database, rows.next<std::string>()))
      endpoint.success_statuses.push_back(undamaged(StatusRange::parse(status)));
    if (const auto rate = rows.next<std::string>(); !rate.empty())
      endpoint.rate_limit = undamaged(Rate::parse(rate));
  }
  return endpoints;
}

std::vector<ApiKey> read_keys(Database& database) {
  std::vector<ApiKey> keys;
  auto rows = database.query(
      "SELECT tick, salt, role, tenant, name, digest, created_at FROM api_keys ORDER BY tick");
  while (rows.step()) {
    auto& key = keys.emplace_back();
    rows.into(key.id, key.role, key.tenant, key.name, key.digest, key.created_at);
  }
  return keys;
}

}  // namespace

DirectoryChange read_directory(Database& database) {
  DirectoryChange directory{.endpoints = read_endpoints(database), .keys = read_keys(database)};
  auto rows = database.query(
      "SELECT id, name, created_at, secret, old_secret, old_secret_until FROM tenants ORDER BY id");
  while (rows.step()) {
    auto& tenant = directory.tenants.emplace_back();
    rows.into(tenant.id, tenant.name, tenant.created_at);
    const SealedRow row(database, "tenants", tenant.id);
    tenant.secret = Secret(row.read("secret", rows));
    tenant.old_secret = read_old_secret(rows, row);
  }
  return directory;
}

void write_directory(Database& database, const DirectoryChange& change) {
  for (const auto& tenant : change.tenants) {
    const auto old = tenant.old_secret.value_or(OldSecret());
    const SealedRow row(database, "tenants", tenant.id);
    database.execute(
        "REPLACE INTO tenants (id, name, secret, old_secret, old_secret_until, created_at)"
        " VALUES (?, ?, ?, ?, ?, ?)",
        tenant.id, tenant.name, row.seal("secret", tenant.secret.reveal()),
        row.seal("old_secret", old.secret.reveal()), old.until, tenant.created_at);
  }
  for (const auto& endpoint : change.endpoints) write_endpoint(database, endpoint);
  for (const auto& key : change.keys) {
    database.execute(
        "INSERT INTO api_keys (tick, salt, role, tenant, name, digest, created_at)"
        " VALUES (?, ?, ?, ?, ?, ?, ?)",
        key.id.tick, key.id.salt, key.role, key.tenant, key.name, key.digest, key.created_at);
  }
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
