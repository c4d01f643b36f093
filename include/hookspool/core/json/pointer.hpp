#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"

namespace hookspool {

/// Reads a JSON Pointer (RFC 6901). Each step of the result is a member's name or an item's index.
[[nodiscard]] Result<std::vector<std::string>> parse_json_pointer(std::string_view pointer);

}  // namespace hookspool
