#pragma once

#include <vector>

#include "client/request_parts.hpp"

namespace hookspool {

/// A flag for each field of an endpoint. `--to` is left out, because `add` and `update`
/// take it differently.
[[nodiscard]] std::vector<Flag> endpoint_flags();

/// The body of a request, with only the fields that are named by those flags, `--to` or `--clear`.
/// The flags of `oauth2` are left to `with_oauth2_flags`.
[[nodiscard]] Result<JsonObject> endpoint_body(const Arguments& arguments);

}  // namespace hookspool
