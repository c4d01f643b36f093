#include "topic_search.hpp"

#include <set>

#include <fmt/format.h>

#include "topics.hpp"

namespace hookspool::sqlite {
namespace {

Conditions on_topics(const DeliveryFilter& filter) {
  Conditions conditions;
  conditions.add_if_given("tenant", filter.tenant);
  conditions.add_if_given("type", filter.type);
  if (filter.endpoint) {
    conditions.add("lane", "=", filter.endpoint->tick);
    conditions.add("lane_salt", "=", filter.endpoint->salt);
  }
  if (filter.state == DeliveryState::pending) conditions.add_fixed("pending > 0");
  return conditions;
}

}  // namespace

std::vector<std::int64_t> search_topics(Database& database, const DeliveryFilter& filter,
                                        const Conditions& window) {
  const auto sql = fmt::format(
      "SELECT tick FROM deliveries d INDEXED BY deliveries_by_topic"
      " WHERE state = ? AND topic = ? AND {} ORDER BY tick DESC",
      window.sql());
  std::set<std::int64_t> newest;
  const auto search = [&](TopicId topic, std::string_view state) {
    auto rows = database.query(sql, state, topic);
    window.bind_to(rows);
    while (rows.step()) {
      const auto tick = rows.next<std::int64_t>();
      newest.insert(tick);
      if (newest.size() > filter.limit && newest.extract(newest.begin()).value() == tick) return;
    }
  };

  const auto conditions = on_topics(filter);
  auto topics = database.query(fmt::format("SELECT id FROM topics WHERE {}", conditions.sql()));
  conditions.bind_to(topics);
  while (topics.step()) {
    const auto topic = topics.next<TopicId>();
    for (const auto state : names_of(DeliveryState())) {
      if (!filter.state || name_of(*filter.state) == state) search(topic, state);
    }
  }
  return {newest.rbegin(), newest.rend()};
}

}  // namespace hookspool::sqlite
