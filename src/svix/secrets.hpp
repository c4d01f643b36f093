#pragma once

#include "hookspool/api/credentials.hpp"
#include "hookspool/core/json/writer.hpp"

namespace hookspool::svix {

/// hookspool's own API never shows a stored secret. This is the one exception, and the threat model
/// in docs/security.md states it.
[[nodiscard]] Result<> check_may_read_secrets(const Caller& caller, const Endpoint& endpoint);

/// All of the endpoint's headers, for the body of one of hookspool's own routes.
[[nodiscard]] JsonObject headers_with_values(const Endpoint& endpoint);

}  // namespace hookspool::svix
