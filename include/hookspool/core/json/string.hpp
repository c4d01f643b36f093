#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace hookspool {

/// Appends `text` as a JSON string, quotes included. Invalid UTF-8 becomes U+FFFD.
void append_json_string(std::string& out, std::string_view text);

/// The text of a well-formed JSON string literal, or nothing if it holds half a surrogate pair.
[[nodiscard]] std::optional<std::string> read_json_string(std::string_view literal);

}  // namespace hookspool
