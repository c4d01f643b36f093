#include "topics.hpp"

#include <fmt/format.h>

#include "hookspool/core/crypto/digest.hpp"

namespace hookspool::sqlite {

std::int64_t stored_hash(std::string_view text) {
  const auto digest = sha256(text);
  std::uint64_t bits = 0;
  for (const char byte : std::string_view(digest).substr(0, sizeof bits))
    bits = (bits << 8U) | static_cast<unsigned char>(byte);
  return static_cast<std::int64_t>(bits);
}

TopicId topic_of(std::string_view tenant, std::string_view type, std::int64_t lane) {
  return stored_hash(fmt::format("{}\n{}\n{}", tenant, type, lane));
}

TopicId Tally::add(const Event& event, LaneId lane, Counts counts) {
  const auto is_its = [&](const Entry& entry) {
    return entry.lane == lane && entry.type == event.type && entry.tenant == event.tenant;
  };
  if (last_ == nullptr || !is_its(last_->second)) {
    last_ = &*entries_.try_emplace(topic_of(event.tenant, event.type, lane.tick)).first;
    Entry& entry = last_->second;
    if (entry.tenant.empty())
      entry = {.change = entry.change, .tenant = event.tenant, .type = event.type, .lane = lane};
  }
  last_->second.change += counts;
  return last_->first;
}

void Tally::add(TopicId topic, Counts change) {
  entries_[topic].change += change;
}

void Tally::store(Database& database) {
  groups_.store(database);
  statistics_.store(database);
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
  last_ = nullptr;
}

}  // namespace hookspool::sqlite
