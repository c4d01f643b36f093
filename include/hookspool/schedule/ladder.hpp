#pragma once

#include <optional>
#include <span>

#include "hookspool/core/time.hpp"

namespace hookspool {

/// The waits between the attempts of a delivery. The first attempt never waits.
class Ladder {
 public:
  /// `waits` must outlive the ladder.
  explicit Ladder(std::span<const Duration> waits) : waits_(waits) {}

  /// The wait after `failures` failed attempts, or nothing once the ladder is used up.
  ///
  /// `jitter`, from 0 to 1, adds up to a tenth to the wait, so that deliveries that failed together
  /// do not come back together. It never shortens a wait, because receivers are told that these
  /// waits are minimums.
  [[nodiscard]] std::optional<Duration> wait_after(int failures, double jitter = 0) const;

  /// How long a delivery may stay pending: `max_age`, but at least the time that the whole ladder
  /// takes, with room for its jitter and its attempts.
  [[nodiscard]] Duration lifetime(Duration max_age) const;

 private:
  std::span<const Duration> waits_;
};

}  // namespace hookspool
