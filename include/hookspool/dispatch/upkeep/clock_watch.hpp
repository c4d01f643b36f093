#pragma once

#include <functional>
#include <memory>

#include "hookspool/core/clock.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// Notices when the clock has been set back, and moves the stored due times back with it. A step
/// forward needs no repair: it cannot be told from a machine that slept, so the deliveries that it
/// makes due are simply sent.
class ClockWatch {
 public:
  /// Calls `moved` when the store has changed due times. A wait that began up to `slack` after the
  /// present is left alone, since another node may have stored it just now.
  ClockWatch(Clock& clock, GroupCommit& store, Duration slack, std::function<void()> moved);

  /// Checks whether the clock has gone back since the last call. The first call always counts as a
  /// step back, since the clock may have been set while no daemon ran.
  void look(Moment now);

 private:
  void rewind();

  const Clock& clock_;
  GroupCommit& store_;
  Duration slack_;
  std::function<void()> moved_;
  std::unique_ptr<Alarm> retry_alarm_;
  /// UTC minus the uptime, as of the last `look`. It changes only when the clock is stepped.
  Time origin_ = Time::max();
};

}  // namespace hookspool
