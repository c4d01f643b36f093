#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <utility>

#include "database.hpp"
#include "hookspool/core/records/delivery.hpp"
#include "summaries/group_table.hpp"
#include "summaries/statistics_tables.hpp"

// The table of topics. A topic is a tenant, an event type and a lane, and its row counts its
// deliveries. Any code that adds or removes a delivery, or changes its state, must
// update the counts.
namespace hookspool::sqlite {

using TopicId = std::int64_t;

/// The first 64 bits of the text's SHA-256. The hash is cryptographic, so that no tenant can pick a
/// text that has the hash of another tenant's.
[[nodiscard]] std::int64_t stored_hash(std::string_view text);

/// The ids are stored, so the way they are computed is part of the stored format.
[[nodiscard]] TopicId topic_of(std::string_view tenant, std::string_view type, std::int64_t lane);

/// What one delivery adds to its topic's counts, or the difference that a change makes to them.
struct Counts {
  std::int64_t deliveries = 0;
  std::int64_t pending = 0;
  std::int64_t exceptions = 0;

  [[nodiscard]] static Counts of(DeliveryState state, bool is_exception) {
    return {.deliveries = 1,
            .pending = state == DeliveryState::pending ? 1 : 0,
            .exceptions = is_exception ? 1 : 0};
  }

  void operator+=(Counts other) {
    *this = {deliveries + other.deliveries, pending + other.pending, exceptions + other.exceptions};
  }
  Counts operator-(Counts other) const {
    return {deliveries - other.deliveries, pending - other.pending, exceptions - other.exceptions};
  }
  bool operator==(const Counts&) const = default;
};

/// Adds up the changes of one transaction, so that each topic is written once.
class Tally {
 public:
  /// Counts a new delivery, and returns its topic. `store` creates the topic if it is new.
  TopicId add(const Event& event, LaneId lane, Counts counts);
  void add(TopicId topic, Counts change);

  [[nodiscard]] GroupSizes& groups() { return groups_; }
  [[nodiscard]] LaneSums& statistics() { return statistics_; }

  /// Writes all of the changes, and those to the use of quotas, and starts again from nothing.
  void store(Database& database);

 private:
  struct Entry {
    Counts change;
    /// Empty if the topic is known to exist.
    std::string tenant;
    std::string type;
    LaneId lane;
  };

  std::map<TopicId, Entry> entries_;
  /// The topic of the last new delivery, which is mostly that of the next one too.
  std::pair<const TopicId, Entry>* last_ = nullptr;
  GroupSizes groups_;
  LaneSums statistics_;
};

}  // namespace hookspool::sqlite
