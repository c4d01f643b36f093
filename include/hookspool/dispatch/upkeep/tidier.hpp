#pragma once

#include <functional>
#include <memory>

#include "hookspool/core/clock.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// Has the store finish what a purge or an erasure leaves behind, in small steps. On SQLite, that
/// wipes the old copies of erased bytes, and gives free space back to the disk.
class Tidier {
 public:
  Tidier(Clock& clock, GroupCommit& store);

  /// Tidies soon, until nothing is left to do. Many calls in a short time share the work.
  void wake();

  /// Runs one step of a pass over old events, and hands its outcome to `done`. The last step of the
  /// pass starts the tidying in the same call of the store, so a store that is tidy causes no
  /// further wake-up.
  void run_step(std::function<Result<PurgeStep>(Upkeep&)> step,
                std::function<void(const Result<PurgeStep>&)> done);

 private:
  void tidy();
  void follow_up(const Result<Untidiness>& left);
  void tidy_in(Duration pause);

  GroupCommit& store_;
  std::unique_ptr<Alarm> alarm_;
  bool is_alarm_set_ = false;
};

}  // namespace hookspool
