#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/records/credentials.hpp"
#include "hookspool/core/records/id.hpp"

namespace hookspool {

/// Whose secret signs for a destination.
enum class SecretSource : std::uint8_t { endpoint, tenant };

constexpr auto names_of(SecretSource /*tag*/) {
  return std::to_array<std::string_view>({"endpoint", "tenant"});
}

/// Where a delivery goes, and in what form: what an endpoint and a callback have in common.
struct Destination {
  Url url;
  std::string profile;
  /// The destination's own secret. Without one, the tenant's secret signs.
  std::optional<Secret> secret;
  /// The name of the signing key, for profiles that send one as `${key_id}`. If it is empty, the id
  /// of the endpoint or callback is sent.
  std::string key_id;
  Credentials credentials;
};

using DestinationId = std::variant<EndpointId, CallbackId>;

}  // namespace hookspool
