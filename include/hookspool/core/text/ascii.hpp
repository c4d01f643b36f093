#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

// Protocol text is ASCII whatever the locale, so <cctype> is of no use for it.
namespace hookspool {

[[nodiscard]] constexpr bool is_digit(char c) {
  return c >= '0' && c <= '9';
}
[[nodiscard]] constexpr char to_lower(char c) {
  return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}
[[nodiscard]] constexpr bool is_letter(char c) {
  return to_lower(c) >= 'a' && to_lower(c) <= 'z';
}
[[nodiscard]] constexpr bool is_hex_digit(char c) {
  return is_digit(c) || (to_lower(c) >= 'a' && to_lower(c) <= 'f');
}
[[nodiscard]] constexpr bool is_control(char c) {
  return static_cast<unsigned char>(c) < 0x20 || c == 0x7f;
}
[[nodiscard]] constexpr bool is_space(char c) {
  return c == ' ' || c == '\n' || c == '\r' || c == '\t';
}

[[nodiscard]] std::string lower_case(std::string_view text);
[[nodiscard]] bool equals_ignoring_case(std::string_view a, std::string_view b);
[[nodiscard]] bool is_ascii(std::string_view text);
[[nodiscard]] bool has_control(std::string_view text);
[[nodiscard]] std::string_view trim(std::string_view text);

/// Returns the text before the first `separator`, and removes both that text and the separator from
/// `text`. Takes all of `text` when there is no separator.
std::string_view take_until(std::string_view& text, char separator);

/// Nothing unless `text` is decimal digits alone and lies in the range.
[[nodiscard]] std::optional<std::int64_t> parse_whole_number(std::string_view text,
                                                             std::int64_t min, std::int64_t max);

}  // namespace hookspool
