#include "events.hpp"

#include <algorithm>
#include <optional>

#include <fmt/format.h>

#include "hookspool/core/limits.hpp"
#include "sqlite/columns.hpp"
#include "sqlite/labels/search.hpp"
#include "sqlite/payloads/reader.hpp"
#include "window.hpp"

namespace hookspool::sqlite {
namespace {

/// The filter's label that the fewest events are likely to have.
std::optional<Label> narrowest_label(const LogFilter& filter) {
  if (!filter.reference.empty()) return Label::of_reference(filter.reference);
  if (!filter.type.empty()) return Label::of_type(filter.type);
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
      " ORDER BY e.tick DESC",
      event_columns, extras_join, window.conditions.sql());

  std::vector<Event> events;
  const auto list_in = [&](TickRange ticks) {
    for (auto rows = window.query(database, sql, ticks);
         events.size() < filter.limit && rows.step();)
      events.push_back(read_event(rows));
    return events.size() < filter.limit;
  };
  if (const auto label = narrowest_label(filter)) {
    search_label(database,
                 {.label = *label,
                  .unfiled = read_unfiled(database, *label),
                  .window = window.ticks,
                  .order = TickOrder::newest_first},
                 list_in);
  } else {
    list_in(window.ticks);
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

}  // namespace hookspool::sqlite
