#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/endpoint.hpp"

namespace hookspool {

/// The most patterns that one subscription may have.
inline constexpr std::size_t max_patterns = 1000;

[[nodiscard]] Result<std::string> parse_type(std::string_view text);

/// A pattern is a type in which `*` stands for any text, dots included.
[[nodiscard]] Result<std::string> parse_pattern(std::string_view text);

[[nodiscard]] bool pattern_matches(std::string_view pattern, std::string_view type);

// The events that hookspool raises about its own work.
inline constexpr std::string_view delivery_failed_type = "hookspool.delivery.failed";
inline constexpr std::string_view lane_suspended_type = "hookspool.lane.suspended";
inline constexpr std::string_view lane_recovered_type = "hookspool.lane.recovered";
inline constexpr std::string_view endpoint_disabled_type = "hookspool.endpoint.disabled";
inline constexpr std::string_view certificate_expiring_type = "hookspool.certificate.expiring";

[[nodiscard]] inline bool is_notice(std::string_view type) {
  return type == delivery_failed_type || type == lane_suspended_type ||
         type == lane_recovered_type || type == endpoint_disabled_type ||
         type == certificate_expiring_type;
}

/// Whether `pattern` subscribes to `type`. A notice must be asked for by a pattern that starts with
/// `hookspool.`, so `*` alone does not subscribe to notices.
[[nodiscard]] inline bool subscribes(std::string_view pattern, std::string_view type) {
  return pattern_matches(pattern, type) && (!is_notice(type) || pattern.starts_with("hookspool."));
}

[[nodiscard]] inline bool any_subscribes(std::span<const std::string> patterns,
                                         std::string_view type) {
  return std::ranges::any_of(patterns, [&](auto& pattern) { return subscribes(pattern, type); });
}

/// An index from an event's type to the endpoints of one tenant that subscribe to it. A look-up
/// does not slow down with the number of endpoints, as long as their patterns do not start alike.
class Subscriptions {
 public:
  void add(const Endpoint& endpoint);
  void remove(const Endpoint& endpoint);

  /// The endpoints that subscribe to `type`, each once, oldest first.
  [[nodiscard]] std::vector<EndpointId> match(std::string_view type) const;

 private:
  using Patterns = std::map<EndpointId, std::vector<std::string>>;

  /// Keyed by the pattern's stem. A pattern without a `*` is its own stem. Otherwise the stem is
  /// the whole segments before the first `*`: that of `order.ship*` is `order.`.
  std::map<std::string, Patterns, std::less<>> entries_;
};

}  // namespace hookspool
