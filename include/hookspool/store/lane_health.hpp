#pragma once

#include <optional>
#include <string>

#include "hookspool/core/records/lane_id.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// What the store keeps of how a lane's receiver has been doing, for the next process that sends
/// the lane. Spans count from `noted_at`. So if the clock goes back, a wait at worst starts over.
struct LaneHealth {
  LaneId lane;
  /// A hash of the endpoint's URL, since the rest does not apply to another URL.
  std::string receiver;
  Time noted_at;
  /// What was left of the wait that a Retry-After asked for.
  Duration held_for{};
  /// How many attempts in a row have met trouble.
  int troubles = 0;
  /// In a suspended lane, the whole wait for the next probe, and what was left of it.
  Duration probe_wait{};
  Duration probe_in{};
  /// How long no attempt had succeeded. Nothing if the last one did.
  std::optional<Duration> failing_for;
  /// A suspension has been announced, and the recovery from it has not.
  bool owes_recovery = false;

  /// Whether there is nothing to remember. The store keeps no row for such a lane.
  [[nodiscard]] bool is_blank() const {
    return held_for == 0s && troubles == 0 && !failing_for && !owes_recovery;
  }

  bool operator==(const LaneHealth&) const = default;
};

}  // namespace hookspool
