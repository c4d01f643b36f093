#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/http/status_range.hpp"
#include "hookspool/core/records/destination.hpp"
#include "hookspool/core/records/filter.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/core/records/metadata.hpp"
#include "hookspool/core/records/rate.hpp"
#include "hookspool/core/records/reply_rule.hpp"
#include "hookspool/core/records/request_source.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

enum class EndpointState : std::uint8_t {
  active,
  /// New events still get deliveries, but none is sent until the endpoint is resumed.
  paused,
  /// New events get no deliveries. The endpoint's pending deliveries are held until they expire.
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
  /// A second name, of its owner's choice, which no other endpoint of the tenant has. May be empty.
  std::string alias;
  /// The id that it had in the system from which it was imported. Otherwise empty.
  std::string former_id;
  Metadata metadata;
  Destination destination;
  /// The secret that a rotation replaced. Only an endpoint with a secret of its own can have one.
  std::optional<OldSecret> old_secret;
  /// The origin that the endpoint had when it got its secret, if it has moved to another since.
  /// Otherwise empty. A secret is never sent to an origin that it was not given for.
  std::string secret_origin;
  /// Whether an admin may read its own secret and its headers' values again. It is set when the
  /// endpoint is made, by a client that could not work otherwise, and no request can change it.
  bool has_readable_secrets = false;
  /// Event types, in which `*` stands for any text.
  std::vector<std::string> events{"*"};
  /// If there are any, it gets only the events that are on one of them.
  std::vector<std::string> channels;
  Filter filter;
  /// Overrides parts of the profile's request. Null if the endpoint takes it as it is.
  std::shared_ptr<const RequestSource> request;
  /// These rules are tried before `success_statuses` and the profile's rules.
  std::vector<ReplyRule> replies;
  /// Overrides the profile's ladder.
  std::optional<std::vector<Duration>> retry;
  /// Overrides the profile's timeout.
  std::optional<Duration> timeout;
  /// Overrides the daemon's setting `max_concurrency`.
  std::optional<int> max_concurrency;
  /// If this is not empty, these statuses count as success in place of the profile's.
  std::vector<StatusRange> success_statuses;
  std::optional<Rate> rate_limit;
  EndpointState state = EndpointState::active;
  /// Why hookspool itself disabled the endpoint. Empty if it did not.
  std::string disabled_reason;
  /// When the endpoint last stopped being paused. The age of its deliveries counts from this time
  /// at the earliest, so that a pause does not make them expire.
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
