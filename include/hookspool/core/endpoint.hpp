#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/destination.hpp"
#include "hookspool/core/id.hpp"
#include "hookspool/core/secret.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

enum class EndpointState : std::uint8_t {
  active,
  /// Deliveries are made, and held.
  paused,
  /// No deliveries are made. Those that it has already are held.
  disabled,
};

constexpr auto names_of(EndpointState /*tag*/) {
  return std::to_array<std::string_view>({"active", "paused", "disabled"});
}

/// A registered URL with its subscription, profile and credentials.
struct Endpoint {
  EndpointId id;
  std::string tenant;
  std::string name;
  std::string description;
  Destination destination;
  /// Only beside a secret of the endpoint's own.
  std::optional<OldSecret> old_secret;
  /// Event types, in which `*` stands for any text.
  std::vector<std::string> events{"*"};

  /// Overrides the profile's ladder.
  std::optional<std::vector<Duration>> retry;
  /// Overrides the profile's timeout.
  std::optional<Duration> timeout;
  /// Overrides the setting of that name.
  std::optional<int> max_concurrency;
  EndpointState state = EndpointState::active;
  Time created_at;
  Time updated_at;
};

}  // namespace hookspool
