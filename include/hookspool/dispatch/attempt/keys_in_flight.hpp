#pragma once

#include <map>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "hookspool/core/records/delivery.hpp"

namespace hookspool {

/// Keeps a replayed or retried delivery from being sent beside a later one with the same ordering
/// key.
///
/// The store gives one delivery of a sequence the turn, which is usually enough. But a replay or
/// an operator's retry takes the turn for an earlier event, and the store cannot know whether the
/// later one is in flight.
class KeysInFlight {
 public:
  /// If a later event with the delivery's key is in flight on its lane, this notes that the
  /// delivery waits for that attempt, and returns true.
  [[nodiscard]] bool must_wait(const DueDelivery& delivery) {
    if (delivery.event->ordering_key.empty()) return false;
    const auto found = attempts_.find(sequence_of(delivery));
    if (found == attempts_.end() || found->second.event <= delivery.event->id) return false;
    found->second.waiting.push_back(delivery.id);
    return true;
  }

  void note_start(const DueDelivery& delivery) {
    if (delivery.event->ordering_key.empty()) return;
    InFlight& attempt = attempts_[sequence_of(delivery)];
    attempt.delivery = delivery.id;
    attempt.event = delivery.event->id;
  }

  /// Returns the deliveries that have waited for this attempt. `target_hash` is the hash of the
  /// path and query that it was sent to.
  [[nodiscard]] std::vector<DeliveryId> note_end(LaneId lane, const std::string& key,
                                                 std::size_t target_hash, DeliveryId delivery) {
    if (key.empty()) return {};
    const auto found = attempts_.find({lane, key, lane.endpoint() ? 0 : target_hash});
    if (found == attempts_.end() || found->second.delivery != delivery) return {};
    return std::move(attempts_.extract(found).mapped().waiting);
  }

 private:
  struct InFlight {
    DeliveryId delivery;
    EventId event;
    std::vector<DeliveryId> waiting;
  };

  /// A lane and an ordering key. Callbacks to different URLs share a lane but no order, so theirs
  /// also has the hash of the path and query.
  using Sequence = std::tuple<LaneId, std::string, std::size_t>;

  static Sequence sequence_of(const DueDelivery& delivery) {
    const auto& callback = delivery.callback;
    return {delivery.lane, delivery.event->ordering_key,
            callback ? std::hash<std::string>()(callback->destination.url.target) : 0};
  }

  std::map<Sequence, InFlight> attempts_;
};

}  // namespace hookspool
