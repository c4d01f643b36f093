#pragma once

#include <memory>

#include "hookspool/core/clock.hpp"
#include "hookspool/dispatch/upkeep/tidier.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// Removes finished events once they are older than the retention, in passes of small steps. It
/// also removes the stored answers that have expired.
class Retention {
 public:
  /// The first pass starts once the loop runs.
  Retention(Clock& clock, GroupCommit& store, Tidier& tidier, Duration retention);

 private:
  void step();
  void purge_answers();

  const Clock& clock_;
  GroupCommit& store_;
  Tidier& tidier_;
  Duration retention_;
  std::unique_ptr<Alarm> alarm_;
  std::unique_ptr<Alarm> answers_alarm_;
  /// The position and the totals of the pass that is under way.
  PurgeStep pass_;
};

}  // namespace hookspool
