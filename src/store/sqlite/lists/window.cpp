#include "window.hpp"

#include <algorithm>
#include <cstdint>

#include <fmt/format.h>

namespace hookspool::sqlite {
namespace {

/// Returns a tick that no row created before `time` exceeds. The schema explains why, at the
/// indexes `*_ahead_of_clock`.
std::int64_t last_tick_before(Database& database, std::string_view table, Time time) {
  const auto ahead = database.ask<std::int64_t>(
      fmt::format("SELECT max(tick) FROM {0} INDEXED BY {0}_ahead_of_clock"
                  " WHERE tick > created_at + 100000 AND created_at < ?",
                  table),
      time);
  return std::max(ahead, (time + 100ms).time_since_epoch().count());
}

}  // namespace

Window Window::of(Database& database, std::string_view table, const LogFilter& filter) {
  const auto created_at = fmt::format("{}.created_at", table.front());
  // Before the oldest row, a search could only meet the labels that a purge has left behind.
  Window window{.ticks = {.first = database.ask<std::int64_t>(
                              fmt::format("SELECT min(tick) FROM {}", table))}};
  auto& [ticks, conditions, order] = window;
  if (filter.before) ticks.last = filter.before->tick - 1;
  if (filter.after) {
    ticks.first = std::max(ticks.first, filter.after->tick + 1);
    order = TickOrder::oldest_first;
  }
  if (filter.id) {
    conditions.add(fmt::format("{}.salt", table.front()), "=", filter.id->salt);
    ticks = ticks.within({filter.id->tick, filter.id->tick});
  }
  if (filter.since) {
    const auto since = filter.since->time_since_epoch().count();
    conditions.add(created_at, ">=", since);
    ticks.first = std::max(ticks.first, since);
  }
  if (filter.until) {
    conditions.add(created_at, "<", filter.until->time_since_epoch().count());
    ticks.last = std::min(ticks.last, last_tick_before(database, table, *filter.until));
  }
  return window;
}

}  // namespace hookspool::sqlite
