#include "topics.hpp"

#include <fmt/format.h>

#include "hookspool/core/crypto/digest.hpp"

namespace hookspool::sqlite {

TopicId topic_of(std::string_view tenant, std::string_view type, std::int64_t lane) {
  // The hash is cryptographic, so that no tenant can pick a type that lands in
  // another tenant's topic.
  const auto digest = sha256(fmt::format("{}\n{}\n{}", tenant, type, lane));
  std::uint64_t bits = 0;
  for (const char byte : std::string_view(digest).substr(0, sizeof bits))
    bits = (bits << 8U) | static_cast<unsigned char>(byte);
  return static_cast<TopicId>(bits);
}

void add_to_topic(Database& database, TopicId topic, Counts change) {
  if (change == Counts()) return;
  database.execute(
      "UPDATE OR FAIL topics SET deliveries = deliveries + ?, pending = pending + ?,"
      " exceptions = exceptions + ? WHERE id = ?",
      change.deliveries, change.pending, change.exceptions, topic);
}

TopicId Tally::add(const Event& event, LaneId lane, Counts counts) {
  const auto topic = topic_of(event.tenant, event.type, lane.tick);
  Entry& entry = entries_[topic];
  if (entry.tenant.empty())
    entry = {.change = entry.change, .tenant = event.tenant, .type = event.type, .lane = lane};
  add(topic, counts);
  return topic;
}

void Tally::add(TopicId topic, Counts change) {
  Counts& sum = entries_[topic].change;
  sum = {sum.deliveries + change.deliveries, sum.pending + change.pending,
         sum.exceptions + change.exceptions};
}

void Tally::store(Database& database) const {
  for (const auto& [topic, entry] : entries_) {
    const auto& [change, tenant, type, lane] = entry;
    add_to_topic(database, topic, change);
    if (tenant.empty() || database.rows_changed() > 0) continue;
    database.execute("INSERT OR FAIL INTO topics VALUES (?, ?, ?, ?, ?, ?, ?, ?)", topic, tenant,
                     type, lane.tick, lane.salt, change.deliveries, change.pending,
                     change.exceptions);
  }
}

}  // namespace hookspool::sqlite
