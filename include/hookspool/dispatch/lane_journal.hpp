#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>

#include "hookspool/core/clock.hpp"
#include "hookspool/dispatch/lane_rules.hpp"
#include "hookspool/schedule/scheduler.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// Keeps in the store what the scheduler has learnt of each receiver, so that a Retry-After, a
/// suspension and a run of failures outlast a restart and a move to another node. It also raises
/// the notices that a lane is suspended or has recovered.
///
/// It writes only what has changed, so a lane whose attempts succeed costs no write. The scheduler
/// goes by the uptime and the store by the clock, and this class converts between the two.
class LaneJournal {
 public:
  struct Parts {
    Clock& clock;
    GroupCommit& store;
    const LaneRules& rules;
    Scheduler& scheduler;
    /// Called when a notice has been committed.
    std::function<void()> on_notice;
  };

  /// An attempt of which the scheduler has just been told.
  struct Ended {
    LaneId lane;
    const std::string& origin;
    ReceiverSignal signal = ReceiverSignal::success;
    bool was_suspended = false;
    /// Whether the attempt was delivering a notice. A suspension that it causes is not announced.
    bool is_notice = false;
  };

  explicit LaneJournal(Parts parts);

  /// Gives the scheduler the stored health of the lanes in `slots`. The time since it was stored
  /// counts, whether or not a daemon was running.
  void restore(std::span<const LaneHealth> stored, const Slots& slots);

  /// Call this in the task that records the attempt, so that both go into one commit.
  void note_attempt(const Ended& ended);
  /// Call this when anything but an attempt may have changed the lane's history.
  void note_change(LaneId lane);

  /// Stores all health again if the clock has been set since the last call. A later process would
  /// otherwise take the step for time that has passed.
  void look(Moment now);

 private:
  struct Entry {
    ReceiverMemory memory;
    bool owes_recovery = false;

    bool operator==(const Entry&) const = default;
  };

  void restore(const LaneHealth& stored, Moment now);
  [[nodiscard]] Entry saved(LaneId lane) const;
  [[nodiscard]] Entry current(LaneId lane) const;
  void write(LaneId lane, const Entry& entry);
  void raise(NoticeKind kind, const Ended& ended);

  Parts parts_;
  /// What the store has or is about to get. A lane with nothing to remember is left out.
  std::map<LaneId, Entry> saved_;
  /// UTC minus the uptime, as of the last `look`.
  Time clock_origin_;
  Time last_raised_at_;
};

}  // namespace hookspool
