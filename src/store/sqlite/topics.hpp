#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

#include "database.hpp"
#include "hookspool/core/records/delivery.hpp"

// The table of topics. Whatever adds or removes a delivery, or changes its state, keeps its counts.
namespace hookspool::sqlite {

using TopicId = std::int64_t;

/// Part of the stored format.
[[nodiscard]] TopicId topic_of(std::string_view tenant, std::string_view type, std::int64_t lane);

/// What one delivery counts as, or the difference that a change makes.
struct Counts {
  std::int64_t deliveries = 0;
  std::int64_t pending = 0;
  std::int64_t exceptions = 0;

  [[nodiscard]] static Counts of(DeliveryState state, bool is_exception) {
    return {.deliveries = 1,
            .pending = state == DeliveryState::pending ? 1 : 0,
            .exceptions = is_exception ? 1 : 0};
  }

  Counts operator-(Counts other) const {
    return {deliveries - other.deliveries, pending - other.pending, exceptions - other.exceptions};
  }
  bool operator==(const Counts&) const = default;
};

/// For a topic that exists.
void add_to_topic(Database& database, TopicId topic, Counts change);

/// Adds up the changes of one transaction, so that each topic is written once.
class Tally {
 public:
  /// For a new delivery, whose topic may be new too.
  TopicId add(const Event& event, LaneId lane, Counts counts);
  void add(TopicId topic, Counts change);

  void store(Database& database) const;

 private:
  struct Entry {
    Counts change;
    /// Empty if the topic is known to exist.
    std::string tenant;
    std::string type;
    LaneId lane;
  };

  std::map<TopicId, Entry> entries_;
};

}  // namespace hookspool::sqlite
