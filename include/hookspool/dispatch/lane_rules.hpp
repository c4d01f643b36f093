#pragma once

#include <optional>

#include "hookspool/core/records/lane_id.hpp"
#include "hookspool/dispatch/cluster/membership.hpp"
#include "hookspool/intake/directory.hpp"
#include "hookspool/profile/catalog.hpp"
#include "hookspool/schedule/throttle.hpp"

namespace hookspool {

/// Works out each lane's limits, and when its deliveries expire, from the current settings,
/// endpoints and profiles.
class LaneRules {
 public:
  struct Defaults {
    /// Applies to an endpoint that sets no limit of its own, and to each lane of callbacks.
    std::size_t max_concurrency = 0;
    Duration max_age = 72h;
  };

  LaneRules(const Directory& directory, const ProfileCatalog& profiles, Defaults defaults,
            const Membership* membership)
      : directory_(directory), profiles_(profiles), defaults_(defaults), membership_(membership) {}

  /// Whether this daemon works on the lane, which is always so outside a cluster. For another
  /// node's lane, it starts no attempt and expires no delivery.
  [[nodiscard]] bool is_own(LaneId lane) const {
    return membership_ == nullptr || membership_->holds(lane);
  }

  /// Whether the lane's endpoint or tenant is in the directory.
  [[nodiscard]] bool has_owner(LaneId lane) const { return directory_.tenant_of(lane) != nullptr; }

  /// Null for a lane of callbacks, and once the endpoint is removed.
  [[nodiscard]] const Endpoint* endpoint_of(LaneId lane) const;

  /// A lane may start nothing unless this node knows its tenant, and has its endpoint's profile.
  [[nodiscard]] LanePolicy policy_of(LaneId lane) const;

  /// How long the lane's deliveries may stay pending.
  [[nodiscard]] Duration lifetime(LaneId lane) const;
  /// A lower bound on the `lifetime` of every lane.
  [[nodiscard]] Duration shortest_lifetime() const { return defaults_.max_age; }

  /// When a delivery of the lane expires. Nothing while the endpoint is paused, or if the lane is
  /// another node's or nobody's. After a pause, a delivery has its whole lifetime again.
  [[nodiscard]] std::optional<Time> expires_at(LaneId lane, Time first_due_at) const;
  [[nodiscard]] bool has_expired(LaneId lane, Time first_due_at, Time now) const;

 private:
  const Directory& directory_;
  const ProfileCatalog& profiles_;
  Defaults defaults_;
  const Membership* membership_;
};

}  // namespace hookspool
