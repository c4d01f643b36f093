#pragma once

#include <functional>
#include <memory>

#include "hookspool/core/clock.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// Notices when the clock has gone back, and brings stored due times back with it. A step forward
/// needs nothing: it cannot be told from a machine that slept, and what it makes due is due.
class ClockWatch {
 public:
  /// Calls `moved` when the store has changed due times.
  ClockWatch(Clock& clock, GroupCommit& store, std::function<void()> moved);

  /// The first look counts as a step, since the clock may have been set while no daemon ran.
  void look(Moment now);

 private:
  void rewind();

  const Clock& clock_;
  GroupCommit& store_;
  std::function<void()> moved_;
  std::unique_ptr<Alarm> retry_alarm_;
  /// When the uptime began, by the clock at the last look.
  Time origin_ = Time::max();
};

}  // namespace hookspool
