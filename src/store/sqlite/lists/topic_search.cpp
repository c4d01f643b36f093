#include "topic_search.hpp"

#include <algorithm>
#include <iterator>
#include <set>
#include <string>

#include <fmt/format.h>

#include "sqlite/labels/search.hpp"

namespace hookspool::sqlite {
namespace {

/// Of the ticks that a search has found so far, those that come first in the window's order.
class FirstTicks {
 public:
  FirstTicks(const Window& window, std::size_t limit)
      : wanted_(window.ticks), ascends_(window.order == TickOrder::oldest_first), limit_(limit) {}

  /// The part of the window in which a tick could still be among the first.
  [[nodiscard]] TickRange wanted() const { return wanted_; }

  /// Whether a tick that comes after `ticks` could still be among the first.
  [[nodiscard]] bool wants_beyond(TickRange ticks) const {
    return ascends_ ? ticks.last < wanted_.last : ticks.first > wanted_.first;
  }

  /// `rows` must give ticks, in the window's order.
  void take(Rows rows) {
    while (rows.step()) {
      const auto tick = rows.next<std::int64_t>();
      if (tick < wanted_.first || tick > wanted_.last) return;
      ticks_.insert(tick);
      if (ticks_.size() > limit_) ticks_.erase(ascends_ ? std::prev(ticks_.end()) : ticks_.begin());
      if (ticks_.size() < limit_ || limit_ == 0) continue;
      wanted_ = wanted_.within(ascends_ ? TickRange{.last = *ticks_.rbegin() - 1}
                                        : TickRange{.first = *ticks_.begin() + 1});
    }
  }

  [[nodiscard]] std::vector<std::int64_t> list() const {
    if (ascends_) return {ticks_.begin(), ticks_.end()};
    return {ticks_.rbegin(), ticks_.rend()};
  }

 private:
  TickRange wanted_;
  bool ascends_;
  std::size_t limit_;
  std::set<std::int64_t> ticks_;
};

/// Selects the ticks of a topic in one state. Its parameters are those of `Window::query`, and then
/// the topic and the state.
std::string topic_sql(const Window& window, std::string_view source, std::string_view more = "") {
  return fmt::format(
      "SELECT tick FROM deliveries d {} WHERE {} AND tick BETWEEN ? AND ? AND topic = ?"
      " AND state = ? {} ORDER BY tick {}",
      source, window.conditions.sql(), more, window.direction());
}

void search_successes(Database& database, std::span<const TopicId> topics, const Window& window,
                      FirstTicks& found) {
  const auto sql = topic_sql(window, "NOT INDEXED");
  std::vector<Label> labels(topics.size());
  std::ranges::transform(topics, labels.begin(), Label::of_success);
  const auto unfiled = read_unfiled(database, labels);
  for (const auto topic : topics) {
    const auto label = Label::of_success(topic);
    search_label(database,
                 {.label = label,
                  .unfiled = unfiled.at(label),
                  .window = found.wanted(),
                  .order = window.order},
                 [&](TickRange ticks) {
                   auto rows = window.query(database, sql, ticks.within(found.wanted()));
                   rows.bind_all(topic, DeliveryState::succeeded);
                   found.take(std::move(rows));
                   return found.wants_beyond(ticks);
                 });
  }
}

void search_state(Database& database, std::span<const TopicId> topics, const Window& window,
                  std::string_view state, FirstTicks& found) {
  if (!database.ask<bool>("SELECT 1 FROM deliveries INDEXED BY deliveries_by_topic"
                          " WHERE state = ? AND state <> 'succeeded' LIMIT 1",
                          state))
    return;
  const auto sql = topic_sql(window, "INDEXED BY deliveries_by_topic", "AND state <> 'succeeded'");
  for (const auto topic : topics) {
    auto rows = window.query(database, sql, found.wanted());
    rows.bind_all(topic, state);
    found.take(std::move(rows));
  }
}

}  // namespace

std::vector<TopicId> find_topics(Database& database, const DeliveryFilter& filter) {
  Conditions conditions;
  conditions.add_if_given("tenant", filter.tenant);
  conditions.add_if_given("type", filter.type);
  if (filter.endpoint) {
    conditions.add("lane", "=", filter.endpoint->tick);
    conditions.add("lane_salt", "=", filter.endpoint->salt);
  }
  if (filter.state == DeliveryState::pending) conditions.add_fixed("pending > 0");

  auto rows = database.query(fmt::format("SELECT id FROM topics WHERE {}", conditions.sql()));
  conditions.bind_to(rows);
  std::vector<TopicId> topics;
  while (rows.step()) topics.push_back(rows.next<TopicId>());
  return topics;
}

std::vector<std::int64_t> search_topics(Database& database, std::span<const TopicId> topics,
                                        const DeliveryFilter& filter, const Window& window) {
  FirstTicks found(window, filter.limit);
  for (const auto state : names_of(DeliveryState())) {
    if (filter.state && name_of(*filter.state) != state) continue;
    if (state == name_of(DeliveryState::succeeded)) {
      search_successes(database, topics, window, found);
    } else {
      search_state(database, topics, window, state, found);
    }
  }
  return found.list();
}

}  // namespace hookspool::sqlite
