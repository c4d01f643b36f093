#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/id.hpp"
#include "hookspool/core/secret.hpp"
#include "hookspool/core/time.hpp"
#include "hookspool/core/url.hpp"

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
  Url url;
  /// Event types, in which `*` stands for any text.
  std::vector<std::string> events{"*"};
  std::string profile;
  /// Without one, the tenant's secret signs.
  std::optional<Secret> secret;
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
