#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace hookspool {

[[nodiscard]] std::string to_base64(std::string_view bytes);

/// Nothing unless `text` is base64 in the standard alphabet. The padding may be left out.
[[nodiscard]] std::optional<std::string> from_base64(std::string_view text);

/// Writes the hex digits in lower case.
[[nodiscard]] std::string to_hex(std::string_view bytes);

/// Nothing unless `text` is pairs of hex digits.
[[nodiscard]] std::optional<std::string> from_hex(std::string_view text);

}  // namespace hookspool
