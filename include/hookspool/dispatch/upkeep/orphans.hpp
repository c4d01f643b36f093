#pragma once

#include <functional>
#include <memory>
#include <set>

#include "hookspool/core/clock.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// Cancels the pending deliveries of lanes whose endpoint or tenant has been removed, in small
/// steps. The removal itself cancels only the first of them. An event can also match an endpoint
/// while the endpoint is being removed, and be committed just after.
class Orphans {
 public:
  struct Parts {
    Clock& clock;
    GroupCommit& store;
    Registry& registry;
    /// Called for a lane whose owner was only so new that this node had not heard of it.
    std::function<void(LaneId)> on_owner_found;
  };

  explicit Orphans(Parts parts);

  /// Call this whenever the lane may have pending deliveries. It does nothing if the lane's
  /// endpoint or tenant is in the directory.
  void look_after(LaneId lane);

 private:
  void step();
  void cancel_some();
  void end_step(const Result<>& outcome, Duration pause);

  Parts parts_;
  std::unique_ptr<Alarm> alarm_;
  /// Lanes whose owner is not in the directory. In a cluster, it may only be new.
  std::set<LaneId> suspects_;
  /// Lanes whose owner is known to be gone.
  std::set<LaneId> orphans_;
  /// The orphans take turns, in the order of their ids.
  LaneId last_;
  bool is_busy_ = false;
};

}  // namespace hookspool
