#pragma once

#include <vector>

#include "client/admin_client.hpp"
#include "command.hpp"
#include "hookspool/core/json/writer.hpp"

namespace hookspool {

/// The flags that describe a sample event, for `endpoint test` and `endpoint preview`.
[[nodiscard]] std::vector<Flag> sample_flags();
[[nodiscard]] Result<JsonObject> sample_body(const Arguments& arguments);

[[nodiscard]] Command preview_endpoint_command();

}  // namespace hookspool
