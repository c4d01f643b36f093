#include "directory_tables.hpp"

#include <string>
#include <vector>

#include <fmt/ranges.h>

#include "../credentials_text.hpp"
#include "callback_tables.hpp"
#include "columns.hpp"

namespace hookspool::sqlite {
namespace {

void write_endpoint(Database& database, const Endpoint& endpoint) {
  const auto& [url, profile, secret, key_id, credentials] = endpoint.destination;
  const auto old = endpoint.old_secret.value_or(OldSecret());
  database.execute(
      "REPLACE INTO endpoints (tick, salt, tenant, name, description, url, profile, secret, key_id,"
      "  credentials, old_secret, old_secret_until, events, retry, timeout, max_concurrency, state,"
      "  created_at, updated_at)"
      " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      endpoint.id.tick, endpoint.id.salt, endpoint.tenant, endpoint.name, endpoint.description,
      url.text(), profile, secret.value_or(Secret()).reveal(), key_id, to_stored_text(credentials),
      old.secret.reveal(), old.until, to_json(endpoint.events),
      endpoint.retry ? to_json(*endpoint.retry) : "", endpoint.timeout, endpoint.max_concurrency,
      endpoint.state, endpoint.created_at, endpoint.updated_at);
}

std::vector<Endpoint> read_endpoints(Database& database) {
  std::vector<Endpoint> endpoints;
  auto rows = database.query(
      "SELECT tick, salt, tenant, name, description, timeout, max_concurrency, state, created_at,"
      "  updated_at, url, profile, secret, key_id, credentials, old_secret, old_secret_until,"
      "  events, retry"
      " FROM endpoints ORDER BY tick");
  while (rows.step()) {
    auto& endpoint = endpoints.emplace_back();
    rows.into(endpoint.id, endpoint.tenant, endpoint.name, endpoint.description, endpoint.timeout,
              endpoint.max_concurrency, endpoint.state, endpoint.created_at, endpoint.updated_at);
    endpoint.destination = read_destination(rows);
    endpoint.old_secret = read_old_secret(rows);
    endpoint.events = from_json<std::string>(database, rows.next<std::string>());

    if (const auto retry = rows.next<std::string>(); !retry.empty()) {
      endpoint.retry = from_json<Duration>(database, retry);
    }
  }
  return endpoints;
}

void remove_endpoint(Database& database, EndpointId id) {
  database.execute("DELETE FROM endpoints WHERE tick = ?", id.tick);
  database.execute(
      "UPDATE deliveries INDEXED BY deliveries_due SET state = 'cancelled', next_attempt_at = NULL"
      " WHERE lane = ? AND next_attempt_at IS NOT NULL",
      id.tick);
}

}  // namespace

DirectoryChange read_directory(Database& database) {
  DirectoryChange directory{.endpoints = read_endpoints(database)};
  auto rows = database.query(
      "SELECT id, name, created_at, secret, old_secret, old_secret_until FROM tenants ORDER BY id");
  while (rows.step()) {
    auto& tenant = directory.tenants.emplace_back();
    rows.into(tenant.id, tenant.name, tenant.created_at);
    tenant.secret = Secret(rows.next<std::string>());
    tenant.old_secret = read_old_secret(rows);
  }
  return directory;
}

void write_directory(Database& database, const DirectoryChange& change) {
  for (const auto& tenant : change.tenants) {
    const auto old = tenant.old_secret.value_or(OldSecret());
    database.execute(
        "REPLACE INTO tenants (id, name, secret, old_secret, old_secret_until, created_at)"
        " VALUES (?, ?, ?, ?, ?, ?)",
        tenant.id, tenant.name, tenant.secret.reveal(), old.secret.reveal(), old.until,
        tenant.created_at);
  }
  for (const auto& endpoint : change.endpoints) write_endpoint(database, endpoint);
  for (const auto id : change.removed_endpoints) remove_endpoint(database, id);
  for (const auto& id : change.removed_tenants) {
    database.execute("DELETE FROM tenants WHERE id = ?", id);
    end_callbacks_of(database, id);
  }
}

}  // namespace hookspool::sqlite
