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

/// The record of a delivery that has been pending for too long.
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

  /// The lane may have a delivery that was first due at that time.
  void watch(LaneId lane, Time first_due_at) {
    agenda_.set_no_later(lane, first_due_at + parts_.rules.shortest_lifetime());
  }

  /// Starts a step if one is due. Returns when the next is, unless one is under way.
  [[nodiscard]] std::optional<Time> advance(Time now);

  /// Whether its failure is on the way to the store. It must not be sent then, even if the clock
  /// has gone back meanwhile.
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
