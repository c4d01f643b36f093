#pragma once

#include <optional>
#include <string>
#include <variant>

#include "hookspool/core/credentials.hpp"
#include "hookspool/core/id.hpp"
#include "hookspool/core/secret.hpp"
#include "hookspool/core/url.hpp"

namespace hookspool {

/// Where a delivery goes, and in what form: what an endpoint and a callback have in common.
struct Destination {
  Url url;
  std::string profile;
  /// Without one, the tenant's secret signs.
  std::optional<Secret> secret;
  /// For profiles that name the key. If it is empty, the id of the endpoint or callback does.
  std::string key_id;
  Credentials credentials;
};

using DestinationId = std::variant<EndpointId, CallbackId>;

}  // namespace hookspool
