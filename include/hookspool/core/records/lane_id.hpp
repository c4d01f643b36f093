#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/records/id.hpp"

namespace hookspool {

/// Names a lane: that of one endpoint, or that of all callbacks to one origin. An endpoint's lane
/// has the bits of the endpoint's id. A lane of callbacks has a negative tick, which no id has.
struct LaneId : IdBits {
  [[nodiscard]] static LaneId of(EndpointId endpoint) { return {endpoint}; }
  /// The id is a hash of the origin. A collision does little harm: the two origins would only
  /// share a lane.
  [[nodiscard]] static LaneId of_callbacks_to(std::string_view origin);

  /// Nothing for a lane of callbacks.
  [[nodiscard]] std::optional<EndpointId> endpoint() const {
    return tick < 0 ? std::nullopt : std::optional(EndpointId{*this});
  }

  /// The endpoint's id, or "callbacks", for the process log.
  [[nodiscard]] std::string text() const;
};

}  // namespace hookspool
