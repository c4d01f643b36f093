#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <utility>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/meter.hpp"
#include "hookspool/schedule/scheduler.hpp"

namespace hookspool {

/// Tells the process log and the metrics when due deliveries wait for something that lanes share.
/// It looks only while the scheduler holds or reads something, since nothing can be short
/// otherwise.
class ShortageWatch {
 public:
  static constexpr Duration looks_every = 5s;
  static constexpr Duration long_wait = 10s;

  struct Parts {
    Clock& clock;
    Scheduler& scheduler;
    Meter& meter;
    /// While this returns false, the deliveries wait for a reason that is reported elsewhere.
    std::function<bool()> may_send;
  };

  explicit ShortageWatch(Parts parts);

  /// Call this when the scheduler may have become busy.
  void wake() {
    if (!is_watching_ && parts_.scheduler.is_busy()) look_later(true);
  }

 private:
  void look();
  void look_later(bool is_needed);

  Parts parts_;
  std::unique_ptr<Alarm> alarm_;
  /// The uptime of the last line about each tenant and resource.
  std::map<std::pair<std::string, Scarce>, Duration> logged_at_;
  bool is_watching_ = false;
};

}  // namespace hookspool
