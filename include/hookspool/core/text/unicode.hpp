#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "hookspool/core/error.hpp"

namespace hookspool {

/// The length of the UTF-8 character that `text` starts with, or 0 if that is not a valid one.
[[nodiscard]] std::size_t utf8_length(std::string_view text);

[[nodiscard]] bool is_utf8(std::string_view text);

[[nodiscard]] std::size_t count_characters(std::string_view utf8);

/// Any bytes as valid UTF-8 of at most `max_size` bytes. NUL and stray bytes become U+FFFD.
[[nodiscard]] std::string to_valid_text(std::string_view bytes, std::size_t max_size);

/// The start of a user's text, in quotes and without control characters, so that it can stand in
/// a one-line message.
[[nodiscard]] std::string excerpt(std::string_view bytes);

/// Converts a document to UTF-8 without a byte-order mark. `charset` is the declared encoding, and
/// may be empty. It is overruled by a byte-order mark, or by the zero bytes of UTF-16 or UTF-32.
/// Text that is taken to be UTF-8 already is passed on unchecked.
[[nodiscard]] Result<std::string> to_utf8(std::string bytes, std::string_view charset = {});

/// Converts to UTF-8 from exactly `charset`, which may be empty for UTF-8 itself. Unlike `to_utf8`,
/// it guesses nothing, and checks every byte.
[[nodiscard]] Result<std::string> to_utf8_strictly(std::string bytes, std::string_view charset);

/// Converts UTF-8 to `charset`, which may be empty for UTF-8 itself. Fails if the charset is not
/// known, or lacks a character of the text.
[[nodiscard]] Result<std::string> from_utf8(std::string text, std::string_view charset);

}  // namespace hookspool
