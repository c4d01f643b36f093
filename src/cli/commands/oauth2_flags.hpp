#pragma once

#include <optional>
#include <vector>

#include "client/request_parts.hpp"

namespace hookspool {

/// A flag for each member of an endpoint's `oauth2`, such as `--oauth2-scope`.
[[nodiscard]] std::vector<Flag> oauth2_flags();

[[nodiscard]] bool has_oauth2_flag(const Arguments& arguments);

/// `body` with those flags in its `oauth2`. The API replaces that field as a whole, so the members
/// that no flag names are kept: from the body's own `oauth2`, or else from that of the endpoint
/// `shown`, if there is one.
[[nodiscard]] Result<JsonObject> with_oauth2_flags(const JsonObject& body,
                                                   const Arguments& arguments,
                                                   const std::optional<JsonValue>& shown);

}  // namespace hookspool
