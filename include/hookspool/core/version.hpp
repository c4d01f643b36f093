#pragma once

#include <string_view>

namespace hookspool {

[[nodiscard]] std::string_view version();

}  // namespace hookspool
