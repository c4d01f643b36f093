#pragma once

#include <cstdint>
#include <optional>

#include "hookspool/core/records/rate.hpp"

namespace hookspool {

/// The limits that the operator has set for one tenant. A member that is empty sets no limit.
struct Quota {
  /// How fast events are accepted. A whole period's worth may come at once.
  std::optional<Rate> events;
  /// No event is accepted while the tenant has this many pending deliveries.
  std::optional<std::int64_t> pending;
  std::optional<std::int64_t> endpoints;

  [[nodiscard]] bool limits_events() const { return events || pending; }
  bool operator==(const Quota&) const = default;
};

}  // namespace hookspool
