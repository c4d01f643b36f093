#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "hookspool/core/records/delivery.hpp"

namespace hookspool {

/// Keeps a replayed delivery from being sent beside a later one with the same ordering key.
///
/// The store gives one delivery of a sequence the turn, which is usually enough. But a replay takes
/// the turn for an earlier event, and the store cannot know whether the later one is in flight.
class KeysInFlight {
 public:
  /// If a later event with the delivery's key is in flight on its lane, this notes that the
  /// delivery waits for that attempt, and returns true.
  [[nodiscard]] bool must_wait(const DueDelivery& delivery) {
    if (delivery.event->ordering_key.empty()) return false;
    const auto found = attempts_.find({delivery.lane, delivery.event->ordering_key});
    if (found == attempts_.end() || found->second.event <= delivery.event->id) return false;
    found->second.waiting.push_back(delivery.id);
    return true;
  }

  void note_start(const DueDelivery& delivery) {
    // Only an endpoint's events can be replayed.
    if (delivery.event->ordering_key.empty() || delivery.callback) return;
    InFlight& attempt = attempts_[{delivery.lane, delivery.event->ordering_key}];
    attempt.delivery = delivery.id;
    attempt.event = delivery.event->id;
  }

  /// Returns the deliveries that have waited for this attempt.
  [[nodiscard]] std::vector<DeliveryId> note_end(LaneId lane, const std::string& key,
                                                 DeliveryId delivery) {
    const auto found = key.empty() ? attempts_.end() : attempts_.find({lane, key});
    if (found == attempts_.end() || found->second.delivery != delivery) return {};
    return std::move(attempts_.extract(found).mapped().waiting);
  }

 private:
  struct InFlight {
    DeliveryId delivery;
    EventId event;
    std::vector<DeliveryId> waiting;
  };

  std::map<std::pair<LaneId, std::string>, InFlight> attempts_;
};

}  // namespace hookspool
