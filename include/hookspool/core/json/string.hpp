#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace hookspool {

/// Appends `text` as a JSON string, quotes included. Invalid UTF-8 becomes U+FFFD.
void append_json_string(std::string& out, std::string_view text);

/// The size of the string literal that `text` starts with, quotes included. If the literal is not
/// closed, that is all of `text`.
[[nodiscard]] std::size_t size_of_json_string(std::string_view text);

/// The text of a well-formed JSON string literal, or nothing if it holds half a surrogate pair.
[[nodiscard]] std::optional<std::string> read_json_string(std::string_view literal);

}  // namespace hookspool
