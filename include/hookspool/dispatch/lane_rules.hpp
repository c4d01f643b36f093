#pragma once

#include <optional>

#include "hookspool/core/records/lane_id.hpp"
#include "hookspool/dispatch/cluster/membership.hpp"
#include "hookspool/intake/directory.hpp"
#include "hookspool/profile/catalog.hpp"
#include "hookspool/schedule/throttle.hpp"

namespace hookspool {

/// What the settings, the endpoints and their profiles allow each lane, as they are now.
class LaneRules {
 public:
  struct Defaults {
    /// For an endpoint that sets none, and for the callbacks to one origin.
    std::size_t max_concurrency = 0;
    Duration max_age = 72h;
  };

  LaneRules(const Directory& directory, const ProfileCatalog& profiles, Defaults defaults,
            const Membership* membership)
      : directory_(directory), profiles_(profiles), defaults_(defaults), membership_(membership) {}

  /// The lane of another node starts nothing here, and nothing of it expires here.
  [[nodiscard]] bool is_own(LaneId lane) const {
    return membership_ == nullptr || membership_->holds(lane);
  }

  /// Null for a lane of callbacks, and once the endpoint is removed.
  [[nodiscard]] const Endpoint* endpoint_of(LaneId lane) const;

  [[nodiscard]] LanePolicy policy_of(LaneId lane) const;

  /// How long its deliveries may stay pending.
  [[nodiscard]] Duration lifetime(LaneId lane) const;
  /// No lane's is shorter.
  [[nodiscard]] Duration shortest_lifetime() const { return defaults_.max_age; }

  /// Nothing while its endpoint is paused. After a pause it has its whole lifetime again.
  [[nodiscard]] std::optional<Time> expires_at(LaneId lane, Time first_due_at) const;
  [[nodiscard]] bool has_expired(LaneId lane, Time first_due_at, Time now) const;

 private:
  const Directory& directory_;
  const ProfileCatalog& profiles_;
  Defaults defaults_;
  const Membership* membership_;
};

}  // namespace hookspool
