#include "directory_tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "hookspool/core/json_string.hpp"

namespace hookspool::sqlite {
namespace {

std::string to_json(const std::vector<std::string>& texts) {
  std::vector<std::string> items;
  for (const auto& text : texts) append_json_string(items.emplace_back(), text);
  return fmt::format("[{}]", fmt::join(items, ","));
}

std::string to_json(const std::vector<Duration>& durations) {
  std::vector<Duration::rep> items;
  items.reserve(durations.size());
  for (const auto duration : durations) items.push_back(duration.count());
  return fmt::format("[{}]", fmt::join(items, ","));
}

template <class T>
std::vector<T> from_json(Database& database, const std::string& array) {
  std::vector<T> items;
  for (auto rows = database.query("SELECT value FROM json_each(?)", array); rows.step();) {
    items.push_back(rows.next<T>());
  }
  return items;
}

void write_endpoint(Database& database, const Endpoint& endpoint) {
  database.execute(
      "REPLACE INTO endpoints (tick, salt, tenant, name, description, url, events, profile, secret,"
      "  retry, timeout, max_concurrency, state, created_at, updated_at)"
      " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      endpoint.id.tick, endpoint.id.salt, endpoint.tenant, endpoint.name, endpoint.description,
      endpoint.url.text(), to_json(endpoint.events), endpoint.profile,
      endpoint.secret.value_or(Secret()).reveal(), endpoint.retry ? to_json(*endpoint.retry) : "",
      endpoint.timeout, endpoint.max_concurrency, endpoint.state, endpoint.created_at,
      endpoint.updated_at);
}

std::vector<Endpoint> read_endpoints(Database& database) {
  std::vector<Endpoint> endpoints;
  auto rows = database.query(
      "SELECT tick, salt, tenant, name, description, profile, timeout, max_concurrency, state,"
      "  created_at, updated_at, url, events, secret, retry"
      " FROM endpoints ORDER BY tick");
  while (rows.step()) {
    auto& endpoint = endpoints.emplace_back();
    rows.into(endpoint.id, endpoint.tenant, endpoint.name, endpoint.description, endpoint.profile,
              endpoint.timeout, endpoint.max_concurrency, endpoint.state, endpoint.created_at,
              endpoint.updated_at);
    auto url = Url::parse(rows.next<std::string>());
    if (!url) throw DatabaseError(fmt::format("the URL of {} is damaged", endpoint.id.text()));
    endpoint.url = *std::move(url);
    endpoint.events = from_json<std::string>(database, rows.next<std::string>());
    if (auto secret = rows.next<std::string>(); !secret.empty())
      endpoint.secret.emplace(std::move(secret));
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
      " WHERE endpoint = ? AND next_attempt_at IS NOT NULL",
      id.tick);
}

}  // namespace

DirectoryChange read_directory(Database& database) {
  DirectoryChange directory{.endpoints = read_endpoints(database)};
  for (auto rows = database.query("SELECT id, name, created_at, secret FROM tenants ORDER BY id");
       rows.step();) {
    auto& tenant = directory.tenants.emplace_back();
    rows.into(tenant.id, tenant.name, tenant.created_at);
    tenant.secret = Secret(rows.next<std::string>());
  }
  return directory;
}

void write_directory(Database& database, const DirectoryChange& change) {
  for (const auto& tenant : change.tenants) {
    database.execute("REPLACE INTO tenants (id, name, secret, created_at) VALUES (?, ?, ?, ?)",
                     tenant.id, tenant.name, tenant.secret.reveal(), tenant.created_at);
  }
  for (const auto& endpoint : change.endpoints) write_endpoint(database, endpoint);
  for (const auto id : change.removed_endpoints) remove_endpoint(database, id);
  for (const auto& id : change.removed_tenants)
    database.execute("DELETE FROM tenants WHERE id = ?", id);
}

}  // namespace hookspool::sqlite
