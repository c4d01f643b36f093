#include "deliveries.hpp"

#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "sqlite/columns.hpp"
#include "sqlite/labels/search.hpp"
#include "topic_search.hpp"
#include "window.hpp"

namespace hookspool::sqlite {
namespace {

// The planner has no statistics, so each list names the index that is likely to be narrowest.
// INDEXED BY also makes a query fail, rather than scan, if a migration takes that index away.
constexpr std::string_view by_event =
    "events e CROSS JOIN deliveries d INDEXED BY deliveries_by_event";
constexpr std::string_view by_exception =
    "deliveries d INDEXED BY deliveries_exceptions CROSS JOIN events e";
constexpr std::string_view by_age = "deliveries d NOT INDEXED CROSS JOIN events e";

/// Reading this many rows takes a few milliseconds, and so does a search of this many topics.
constexpr std::int64_t rows_worth_a_try = 20'000;
constexpr std::size_t many_topics = 200;

/// Adds all of the filter's conditions but the reference.
void narrow(Conditions& conditions, const DeliveryFilter& filter) {
  conditions.add_if_given("d.tenant", filter.tenant);
  conditions.add_if_given("d.type", filter.type);
  if (filter.state) conditions.add("d.state", "=", name_of(*filter.state));
  if (filter.only_exceptions) conditions.add_fixed("d.is_exception = 1");
  if (filter.endpoint) {
    conditions.add("d.lane", "=", filter.endpoint->tick);
    conditions.add("d.lane_salt", "=", filter.endpoint->salt);
  }
  if (filter.event) {
    conditions.add("e.tick", "=", filter.event->tick);
    conditions.add("e.salt", "=", filter.event->salt);
  }
}

std::vector<Delivery> select_from(Database& database, std::string_view source, Window window,
                                  const DeliveryFilter& filter) {
  narrow(window.conditions, filter);
  window.conditions.add_if_given("e.reference", filter.reference);
  auto rows = window.query(
      database,
      fmt::format("SELECT {} FROM {} ON d.event = e.tick WHERE {}"
                  " AND d.tick BETWEEN ? AND ? ORDER BY d.tick {} LIMIT ?",
                  delivery_columns, source, window.conditions.sql(), window.direction()),
      window.ticks);
  rows.bind(static_cast<std::int64_t>(filter.limit));
  std::vector<Delivery> deliveries;
  while (rows.step()) deliveries.push_back(read_delivery(rows));
  return deliveries;
}

std::vector<Delivery> select_by_reference(Database& database, Window window,
                                          const DeliveryFilter& filter) {
  const auto label = Label::of_reference(filter.reference);
  const auto unfiled = fmt::format("[{}]", fmt::join(read_unfiled(database, label), ","));
  window.conditions.add_with(
      "e.tick IN (SELECT tick FROM labels WHERE label = ? UNION SELECT value FROM json_each(?))",
      {label.number, unfiled});
  return select_from(database, by_event, std::move(window), filter);
}

std::vector<Delivery> select_by_topic(Database& database, const Window& window,
                                      const DeliveryFilter& filter) {
  const auto topics = find_topics(database, filter);
  // A filter that many topics match is likely to match many of the window's first deliveries too.
  if (topics.size() > many_topics) {
    const auto reach = database.ask<std::optional<std::int64_t>>(
        fmt::format("SELECT tick FROM deliveries WHERE tick BETWEEN ? AND ?"
                    " ORDER BY tick {} LIMIT 1 OFFSET ?",
                    window.direction()),
        window.ticks.first, window.ticks.last, rows_worth_a_try);
    auto start = window;
    if (reach)
      (window.order == TickOrder::oldest_first ? start.ticks.last : start.ticks.first) = *reach;
    auto deliveries = select_from(database, by_age, start, filter);
    if (deliveries.size() == filter.limit || !reach) return deliveries;
  }

  std::vector<Delivery> deliveries;
  for (const auto tick : search_topics(database, topics, filter, window)) {
    if (auto delivery = delivery_at(database, tick)) deliveries.push_back(*std::move(delivery));
  }
  return deliveries;
}

}  // namespace

std::optional<Delivery> delivery_at(Database& database, std::int64_t tick) {
  static const auto sql =
      fmt::format("SELECT {} FROM deliveries d JOIN events e ON e.tick = d.event WHERE d.tick = ?",
                  delivery_columns);
  auto rows = database.query(sql, tick);
  return rows.step() ? std::optional(read_delivery(rows)) : std::nullopt;
}

std::vector<Delivery> list_deliveries(Database& database, const DeliveryFilter& filter) {
  const auto window = Window::of(database, "deliveries", filter);
  if (filter.id) return select_from(database, by_age, window, filter);
  if (filter.event) return select_from(database, by_event, window, filter);
  if (!filter.reference.empty()) return select_by_reference(database, window, filter);
  if (filter.only_exceptions) return select_from(database, by_exception, window, filter);
  if (filter.tenant.empty() && filter.type.empty() && !filter.endpoint && !filter.state)
    return select_from(database, by_age, window, filter);
  return select_by_topic(database, window, filter);
}

}  // namespace hookspool::sqlite
