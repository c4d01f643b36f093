#pragma once

#include <vector>

#include "client/request_parts.hpp"

namespace hookspool {

/// The fields of an endpoint as flags, but for `--to`, which `add` and `update` take differently.
[[nodiscard]] std::vector<Flag> endpoint_flags();

/// The fields that those flags, `--to` and `--clear` name, and no others.
[[nodiscard]] Result<JsonObject> endpoint_body(const Arguments& arguments);

}  // namespace hookspool
