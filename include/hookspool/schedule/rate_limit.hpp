#pragma once

#include <optional>
#include <utility>

#include "hookspool/core/records/rate.hpp"

namespace hookspool {

/// Spaces a lane's requests evenly. Times are uptimes. Bursts are not allowed, because a receiver
/// that counts over a sliding second would see a burst as twice the rate.
class RateLimit {
 public:
  void set(std::optional<Rate> rate) { interval_ = rate ? rate->interval() : 0s; }

  /// No request may start before this.
  [[nodiscard]] Duration next_start() const { return last_ ? *last_ + interval_ : 0s; }

  void note_start(Duration now) {
    // A timer always rings a little late. Counting from the real start would keep the lane well
    // below its rate, so a start that is nearly on time counts as on time.
    constexpr Duration timer_slack = 2ms;
    const bool is_on_time = last_ && interval_ > 0s && now - next_start() <= timer_slack;
    before_ = std::exchange(last_, is_on_time ? next_start() : now);
  }

  /// Undoes the last `note_start`, for an attempt that sent no request after all.
  void take_back() { last_ = before_; }

 private:
  Duration interval_{};
  std::optional<Duration> last_;
  std::optional<Duration> before_;
};

}  // namespace hookspool
