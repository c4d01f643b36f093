#pragma once

#include <string>
#include <string_view>

namespace hookspool {

/// The 32 bytes of the digest.
[[nodiscard]] std::string sha256(std::string_view bytes);

}  // namespace hookspool
