#pragma once

#include "hookspool/core/time.hpp"

namespace hookspool {

/// Whether a receiver is down, and when to ask it again. Times are uptimes.
///
/// A suspended lane's deliveries wait without using up attempts. On their ladders alone, a whole
/// backlog would be thrown at a dead receiver, and then sleep for hours after it came back.
class Outage {
 public:
  static constexpr int failures_to_suspend = 20;
  static constexpr Duration first_wait = 5s;
  static constexpr Duration longest_wait = 60s;

  [[nodiscard]] bool has_trouble() const { return failures_ > 0; }
  [[nodiscard]] bool is_suspended() const { return failures_ >= failures_to_suspend; }

  /// No request may start before this.
  [[nodiscard]] Duration next_probe() const { return next_probe_; }

  void note_start() { is_probing_ = is_suspended(); }
  void note_trouble(Duration now);
  void probe_at_once() { next_probe_ = {}; }

 private:
  int failures_ = 0;
  Duration wait_ = first_wait;
  Duration next_probe_{};
  /// Otherwise what is in flight is from before the suspension, and does not lengthen the wait.
  bool is_probing_ = false;
};

}  // namespace hookspool
