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

void Tally::store(Database& database) {
  if (entries_.empty()) return;
  const bool has_quotas = database.ask<bool>("SELECT 1 FROM quota_use LIMIT 1");
  for (const auto& [topic, entry] : entries_) {
    const auto& [change, tenant, type, lane] = entry;
    if (change == Counts()) continue;
    database.execute(
        "UPDATE OR FAIL topics SET deliveries = deliveries + ?, pending = pending + ?,"
        " exceptions = exceptions + ? WHERE id = ?",
        change.deliveries, change.pending, change.exceptions, topic);
    if (!tenant.empty() && database.rows_changed() == 0) {
      database.execute("INSERT OR FAIL INTO topics VALUES (?, ?, ?, ?, ?, ?, ?, ?)", topic, tenant,
                       type, lane.tick, lane.salt, change.deliveries, change.pending,
                       change.exceptions);
    }
    if (has_quotas && change.pending != 0) {
      database.execute(
          "UPDATE OR FAIL quota_use SET pending = pending + ?"
          " WHERE tenant = (SELECT tenant FROM topics WHERE id = ?)",
          change.pending, topic);
    }
  }
  entries_.clear();
}

}  // namespace hookspool::sqlite
