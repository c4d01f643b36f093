#include "types.hpp"

#include <algorithm>

#include "sqlite/labels/search.hpp"
#include "window.hpp"

namespace hookspool::sqlite {
namespace {

constexpr Duration noted_tick_lag = 1min;

}  // namespace

void note_type(Database& database, std::string_view type, std::int64_t tick) {
  database.execute(
      "INSERT OR FAIL INTO submitted_types VALUES (?1, ?2)"
      " ON CONFLICT DO UPDATE SET noted_tick = ?2 WHERE noted_tick < ?2 - ?3",
      type, tick, noted_tick_lag);
}

void forget_purged_types(Database& database) {
  database.execute(
      "DELETE FROM submitted_types"
      " WHERE coalesce(noted_tick + ? < (SELECT min(tick) FROM events), true)",
      noted_tick_lag);
}

std::vector<std::string> list_types(Database& database, const TypeFilter& filter) {
  const auto end = filter.end();
  std::vector<std::string> types;
  for (auto rows = database.query("SELECT type FROM submitted_types"
                                  " WHERE type >= coalesce(?, '') AND type < ? ORDER BY 1 LIMIT ?",
                                  filter.start(), end, static_cast<std::int64_t>(filter.limit));
       rows.step();)
    types.push_back(rows.next<std::string>());
  return types;
}

std::vector<SubmittedType> find_last_submissions(Database& database,
                                                 std::span<const std::string> types) {
  std::vector<Label> labels(types.size());
  std::ranges::transform(types, labels.begin(), Label::of_type);
  const auto unfiled = read_unfiled(database, labels);
  const auto window = Window::of(database, "events", {}).ticks;

  std::vector<SubmittedType> found;
  for (const auto& type : types) {
    const auto label = Label::of_type(type);
    search_label(database,
                 {.label = label,
                  .unfiled = unfiled.at(label),
                  .window = window,
                  .order = TickOrder::newest_first},
                 [&](TickRange ticks) {
                   const auto at = database.ask<std::optional<Time>>(
                       "SELECT created_at FROM events WHERE tick BETWEEN ? AND ? AND type = ?"
                       " ORDER BY tick DESC LIMIT 1",
                       ticks.first, ticks.last, type);
                   if (at) found.push_back({.name = type, .last_submitted_at = *at});
                   return !at;
                 });
  }
  return found;
}

}  // namespace hookspool::sqlite
