#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/records/id.hpp"

namespace hookspool {

/// A number that stands for one tenant. A later tenant with the same id has another mark. Marks are
/// stored, so the way they are computed is part of the stored format.
struct TenantMark {
  std::int64_t number = 0;

  [[nodiscard]] static TenantMark of(std::string_view tenant, std::int64_t first_tick);
  auto operator<=>(const TenantMark&) const = default;
};

/// Names a lane: that of one endpoint, or that of one tenant's callbacks to one origin. An
/// endpoint's lane has the bits of the endpoint's id. A lane of callbacks has a negative tick,
/// which no id has, and its salt is its tenant's mark.
struct LaneId : IdBits {
  [[nodiscard]] static LaneId of(EndpointId endpoint) { return {endpoint}; }

  /// The tick is a hash of the tenant and the origin. It is part of the stored format too.
  [[nodiscard]] static LaneId of_callbacks(TenantMark tenant, std::string_view origin);

  /// The tenant's own lane in place of one that all tenants shared, as they did up to SQLite's
  /// format 8 and PostgreSQL's format 2. `shared_tick` is the tick of that lane.
  [[nodiscard]] static LaneId of_callbacks_from(TenantMark tenant, std::int64_t shared_tick);

  /// Only for a lane of callbacks.
  [[nodiscard]] TenantMark tenant() const { return {salt}; }

  /// Nothing for a lane of callbacks.
  [[nodiscard]] std::optional<EndpointId> endpoint() const {
    return tick < 0 ? std::nullopt : std::optional(EndpointId{*this});
  }

  /// The endpoint's id, or "callbacks", for the process log.
  [[nodiscard]] std::string text() const;
};

}  // namespace hookspool
