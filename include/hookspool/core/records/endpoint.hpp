#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/http/status_range.hpp"
#include "hookspool/core/records/destination.hpp"
#include "hookspool/core/records/filter.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/core/records/rate.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

enum class EndpointState : std::uint8_t {
  active,
  /// Deliveries are made, and held.
  paused,
  /// No deliveries are made. Those that it has already are held until they expire.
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

  Filter filter;
  /// Overrides the profile's ladder.
  std::optional<std::vector<Duration>> retry;
  /// Overrides the profile's timeout.
  std::optional<Duration> timeout;
  /// Overrides the setting of that name.
  std::optional<int> max_concurrency;
  /// If there are any, they override what the profile takes for success.
  std::vector<StatusRange> success_statuses;
  std::optional<Rate> rate_limit;
  EndpointState state = EndpointState::active;
  /// Empty unless hookspool itself disabled it.
  std::string disabled_reason;
  /// When it last stopped being paused. Its deliveries age from then at the earliest.
  Time resumed_at;
  Time created_at;
  Time updated_at;

  void set_state(EndpointState wanted, Time now) {
    if (wanted == state) return;
    if (state == EndpointState::paused) resumed_at = now;
    state = wanted;
    disabled_reason.clear();
  }
};

}  // namespace hookspool
