#pragma once

#include <optional>
#include <utility>

#include "hookspool/core/records/rate.hpp"

namespace hookspool {

/// Spaces requests evenly. Times are uptimes. There are no bursts: a receiver that counts over a
/// sliding second would take one for twice the rate.
class RateLimit {
 public:
  void set(std::optional<Rate> rate) { interval_ = rate ? rate->interval() : 0s; }

  /// No request may start before this.
  [[nodiscard]] Duration next_start() const { return last_ ? *last_ + interval_ : 0s; }

  void note_start(Duration now) {
    // A timer is always a little late. Counting from then would keep the lane well below its rate.
    constexpr Duration timer_slack = 2ms;
    const bool is_on_time = last_ && interval_ > 0s && now - next_start() <= timer_slack;
    before_ = std::exchange(last_, is_on_time ? next_start() : now);
  }

  /// Nothing was sent for the last start.
  void take_back() { last_ = before_; }

 private:
  Duration interval_{};
  std::optional<Duration> last_;
  std::optional<Duration> before_;
};

}  // namespace hookspool
