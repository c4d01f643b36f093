#include "events.hpp"

#include <algorithm>
#include <functional>
#include <optional>
#include <string>

#include <fmt/format.h>

#include "hookspool/core/limits.hpp"
#include "sqlite/columns.hpp"
#include "sqlite/labels/search.hpp"
#include "sqlite/payloads/reader.hpp"
#include "window.hpp"

namespace hookspool::sqlite {
namespace {

/// The topics count deliveries and not events, which is near enough for a guess.
bool is_tenant_rarer_than_type(Database& database, const LogFilter& filter) {
  return database.ask<bool>(
      "SELECT total(deliveries) FILTER (WHERE tenant = ?)"
      " < total(deliveries) FILTER (WHERE type = ?) FROM topics",
      filter.tenant, filter.type);
}

/// The filter's label that the fewest events are likely to have.
std::optional<Label> narrowest_label(Database& database, const LogFilter& filter) {
  if (filter.id) return std::nullopt;
  if (!filter.reference.empty()) return Label::of_reference(filter.reference);
  if (!filter.type.empty() &&
      (filter.tenant.empty() || !is_tenant_rarer_than_type(database, filter)))
    return Label::of_type(filter.type);
  if (!filter.tenant.empty()) return Label::of_tenant(filter.tenant);
  return std::nullopt;
}

}  // namespace

std::vector<Event> list_events(Database& database, const LogFilter& filter) {
  auto window = Window::of(database, "events", filter);
  window.conditions.add_if_given("e.tenant", filter.tenant);
  window.conditions.add_if_given("e.type", filter.type);
  window.conditions.add_if_given("e.reference", filter.reference);
  const auto sql = fmt::format(
      "SELECT {} FROM events e NOT INDEXED {} WHERE {} AND e.tick BETWEEN ? AND ?"
      " ORDER BY e.tick {}",
      event_columns, extras_join, window.conditions.sql(), window.direction());

  std::vector<Event> events;
  const auto list_in = [&](TickRange ticks) {
    for (auto rows = window.query(database, sql, ticks);
         events.size() < filter.limit && rows.step();)
      events.push_back(read_event(rows));
    return events.size() < filter.limit;
  };
  if (const auto label = narrowest_label(database, filter)) {
    search_label(database,
                 {.label = *label,
                  .unfiled = read_unfiled(database, *label),
                  .window = window.ticks,
                  .order = window.order},
                 list_in);
  } else {
    list_in(window.ticks);
  }
  return events;
}

std::vector<Event> find_events(Database& database, std::span<const EventId> ids) {
  static const auto sql = fmt::format("SELECT {} FROM events e {} WHERE e.tick = ? AND e.salt = ?",
                                      event_columns, extras_join);
  std::vector<Event> events;
  for (const auto id : ids) {
    if (auto rows = database.query(sql, id.tick, id.salt); rows.step())
      events.push_back(read_event(rows));
  }
  return events;
}

std::vector<ScannedEvent> scan_events(Database& database, const EventScan& scan) {
  auto window = Window::of(database, "events", {.since = scan.since, .until = scan.until});
  window.ticks.first = std::max(window.ticks.first, scan.after.tick + 1);
  window.conditions.add("e.tenant", "=", scan.tenant);
  const auto sql = fmt::format(
      "SELECT {}, {} FROM events e NOT INDEXED {} WHERE {} AND e.tick BETWEEN ? AND ?"
      " ORDER BY e.tick",
      event_columns, data_columns, extras_join, window.conditions.sql());

  std::vector<ScannedEvent> found;
  PayloadReader payloads(database);
  std::size_t bytes = 0;
  const auto has_room = [&] { return found.size() < scan.max_count && bytes < 2 * mib; };
  const auto scan_in = [&](TickRange ticks) {
    for (auto rows = window.query(database, sql, ticks); has_room() && rows.step();) {
      auto& [event, delivery, state] = found.emplace_back(ScannedEvent{.event = read_event(rows)});
      auto its = database.query(
          "SELECT tick, salt, state FROM deliveries INDEXED BY deliveries_by_event"
          " WHERE event = ? AND lane = ?",
          event.id.tick, scan.endpoint.tick);
      if (its.step()) {
        its.into(delivery.emplace(), state);
      } else if (scan.needs_data) {
        event.data = payloads.read(PayloadPlace::read(rows));
        bytes += event.data.size();
      }
    }
    return has_room();
  };
  const auto label = Label::of_tenant(scan.tenant);
  search_label(database,
               {.label = label, .unfiled = read_unfiled(database, label), .window = window.ticks},
               scan_in);
  return found;
}

std::vector<EventId> find_by_key(Database& database, std::string_view tenant, std::string_view key,
                                 std::size_t limit) {
  // A key's label has its tenant in it.
  std::vector<Label> labels;
  if (tenant.empty()) {
    for (auto rows = database.query("SELECT id FROM tenants"); rows.step();)
      labels.push_back(Label::of_key(rows.next<std::string>(), key));
  } else {
    labels.push_back(Label::of_key(tenant, key));
  }

  std::vector<EventId> found;
  for (auto& [label, unfiled] : read_unfiled(database, labels)) {
    search_label(database, {.label = label, .unfiled = std::move(unfiled)}, [&](TickRange ticks) {
      auto rows = database.query(
          "SELECT tick, salt FROM events"
          " WHERE tick = ? AND idempotency_key = ? AND tenant = coalesce(?, tenant)",
          ticks.first, key, tenant);
      if (rows.step()) found.push_back(rows.next<EventId>());
      return true;
    });
  }
  std::ranges::sort(found, std::greater());
  found.resize(std::min(found.size(), limit));
  return found;
}

std::vector<std::optional<std::int64_t>> count_deliveries(Database& database,
                                                          std::span<const EventId> events) {
  std::vector<std::optional<std::int64_t>> counts;
  counts.reserve(events.size());
  for (const auto event : events) {
    counts.push_back(database.ask<std::optional<std::int64_t>>(
        "SELECT (SELECT count(*) FROM deliveries INDEXED BY deliveries_by_event"
        "  WHERE event = e.tick) FROM events e WHERE tick = ? AND salt = ?",
        event.tick, event.salt));
  }
  return counts;
}

}  // namespace hookspool::sqlite
