#pragma once

#include <functional>
#include <optional>
#include <set>
#include <vector>

#include "hookspool/core/clock.hpp"
#include "hookspool/dispatch/lane_rules.hpp"
#include "hookspool/schedule/agenda.hpp"
#include "hookspool/schedule/scheduler.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// The record that fails a delivery which has been pending for too long.
[[nodiscard]] AttemptRecord expired(DeliveryId delivery, bool is_ordered, Time now);

/// Fails the deliveries that have outlived their lane's lifetime while they waited on disk. It
/// looks at one lane at a time, in small steps, and only when that lane's oldest may have expired.
class Expiry {
 public:
  struct Parts {
    const Clock& clock;
    GroupCommit& store;
    const LaneRules& rules;
    Scheduler& scheduler;
    /// Called when a step has ended.
    std::function<void(bool has_failed_some)> wake;
  };

  explicit Expiry(Parts parts) : parts_(std::move(parts)) {}

  /// Notes that the lane may have a delivery that was first due at `first_due_at`, so that the lane
  /// is looked at by the time that delivery could expire.
  void watch(LaneId lane, Time first_due_at) {
    agenda_.set_no_later(lane, first_due_at + parts_.rules.shortest_lifetime());
  }

  /// Starts a step if one is due. Returns when the next step is due, or nothing if a step is under
  /// way or no lane is watched.
  [[nodiscard]] std::optional<Time> advance(Time now);

  /// Whether the record of the delivery's expiry is on its way to the store. The delivery must not
  /// be sent then, even if the clock has gone back meanwhile.
  [[nodiscard]] bool is_failing(DeliveryId delivery) const { return failing_.contains(delivery); }

 private:
  void fail_expired(LaneId lane, const std::vector<AgingDelivery>& oldest);
  void end_step(bool has_failed_some);

  Parts parts_;
  Agenda<Time> agenda_;
  std::set<DeliveryId> failing_;
  bool busy_ = false;
};

}  // namespace hookspool
