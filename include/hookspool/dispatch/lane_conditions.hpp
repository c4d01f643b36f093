#pragma once

#include <algorithm>

#include "hookspool/core/clock.hpp"
#include "hookspool/intake/directory.hpp"
#include "hookspool/schedule/throttle.hpp"
#include "hookspool/store/cluster.hpp"

namespace hookspool {

class Dispatcher;
class Node;

[[nodiscard]] LaneActivity activity_of(const Throttle& throttle, Moment now);

/// How a lane is doing. It points into the directory, so it must not be kept.
struct LaneCondition {
  /// Null for a lane of callbacks, and for an endpoint that has been deleted.
  const Endpoint* endpoint = nullptr;
  /// Null if the lane's endpoint or tenant has been deleted.
  const Tenant* tenant = nullptr;
  /// Unlike that of `activity`, this takes the directory into account.
  LaneState state = LaneState::active;
  LaneActivity activity;

  /// When a suspended lane sends its next probe. Nothing if that is under way. Only a due delivery
  /// can be a probe, so if none is due yet, `first_due_at` must say when one will be.
  [[nodiscard]] std::optional<Time> next_probe_at(std::optional<Time> first_due_at) const {
    if (state != LaneState::suspended) return std::nullopt;
    return std::max(activity.next_start, first_due_at);
  }
  /// When the wait that the receiver has asked for ends.
  [[nodiscard]] std::optional<Time> held_until() const {
    return state == LaneState::held ? activity.next_start : std::nullopt;
  }
};

/// Finds out how any lane is doing at one moment, whichever node sends it. The `next_start` of an
/// answer is never in the past.
struct LaneConditions {
  const Directory& directory;
  const Dispatcher& dispatcher;
  /// Null outside a cluster.
  const Node* node = nullptr;
  Moment now;

  [[nodiscard]] LaneCondition of(LaneId lane) const;
};

}  // namespace hookspool
