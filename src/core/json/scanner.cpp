#include "scanner.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

/// The offset of the first byte from `at` on that needs attention inside a string: a quote, a
/// backslash, a control character or a byte beyond ASCII. Most bytes of a payload are none of
/// these, so they are looked at 16 at a time, in the processor's vector registers.
inline std::size_t end_of_plain(std::string_view text, std::size_t at) {
  using Bytes = signed char __attribute__((vector_size(16)));
  // Bytes beyond ASCII are negative here, so `< ' '` catches them along with control characters.
  const auto is_special = [](auto bytes) {
    return (bytes < ' ') | (bytes == '"') | (bytes == '\\');
  };
  if constexpr (std::endian::native == std::endian::little) {
    for (Bytes bytes; at + sizeof bytes <= text.size(); at += sizeof bytes) {
      std::memcpy(&bytes, &text[at], sizeof bytes);
      const auto [low, high] = std::bit_cast<std::array<std::uint64_t, 2>>(is_special(bytes));
      if (low != 0) return at + static_cast<std::size_t>(std::countr_zero(low) / 8);
      if (high != 0) return at + 8 + static_cast<std::size_t>(std::countr_zero(high) / 8);
    }
  }
  while (at < text.size() && is_special(static_cast<signed char>(text[at])) == 0) ++at;
  return at;
}

constexpr std::string_view expected_value =
    "expected a value. Text needs double quotes; true, false and null are lower case; JSON has no"
    " NaN and no comments";

/// A guess at the format of a body that is not JSON at all, for the error message. Empty if there
/// is no guess.
std::string_view other_format(std::string_view text) {
  if (text.starts_with("\x1f\x8b")) return "gzip, with no header Content-Encoding: gzip";
  if (text.starts_with("--")) return "a multipart form";
  if (text.starts_with('<')) return "XML or HTML";
  const auto name = text.substr(0, text.find('='));
  const auto is_in_name = [](char c) { return is_letter(c) || c == '_'; };
  return name != text && std::ranges::all_of(name, is_in_name) ? "a form" : "";
}

/// Whether `rest` is the start of a UTF-8 character whose other bytes are missing.
bool is_cut_character(std::string_view rest) {
  // The test is whether more bytes would complete the character. Both the lowest and the highest
  // continuation byte are tried, because some lead bytes allow only one end of that range.
  return std::ranges::any_of(std::array{"\x80\x80\x80", "\xbf\xbf\xbf"}, [&](const char* more) {
    return utf8_length(std::string(rest.substr(0, 4)) + more) > rest.size();
  });
}

}  // namespace

std::size_t size_of_checked_value(std::string_view text) {
  if (!text.starts_with('"') && !text.starts_with('{') && !text.starts_with('[')) {
    const auto ends_it = [](char c) { return c == ',' || c == ']' || c == '}' || is_space(c); };
    return static_cast<std::size_t>(std::ranges::find_if(text, ends_it) - text.begin());
  }
  std::size_t at = 0;
  std::size_t depth = 0;
  do {
    const char c = text[at++];
    if (c == '"') {
      while (at = end_of_plain(text, at), at < text.size() && text[at] != '"')
        at += text[at] == '\\' ? 2U : 1U;
      ++at;
    } else if (c == '{' || c == '[') {
      ++depth;
    } else if (c == '}' || c == ']') {
      --depth;
    }
  } while (depth > 0 && at < text.size());
  return std::min(at, text.size());
}

/// Most strings have only plain bytes, and so end at the first byte that is not.
inline bool JsonScanner::string() {
  offset_ = end_of_plain(text_, offset_ + 1);
  return take('"') || rest_of_string();
}

bool JsonScanner::value(std::size_t max_depth) {
  longest_child_ = {};
  switch (peek()) {
    case '"': return string();
    case '{': return container('}', max_depth);
    case '[': return container(']', max_depth);
    case 't': return word("true");
    case 'f': return word("false");
    case 'n': return word("null");
    default: return peek() == '-' || is_digit(peek()) ? number() : stop(expected_value);
  }
}

bool JsonScanner::document(std::size_t max_depth) {
  space();
  if (!value(max_depth)) return false;
  space();
  return at_end() ||
         stop("more follows the first value. Send one value, or put several in an array");
}

bool JsonScanner::stop(std::string_view cause, Code code) {
  cause_ = cause;
  code_ = code;
  return false;
}

Failure JsonScanner::error() const {
  if (trim(text_).empty()) return fail(Code::invalid_json, "The body is empty. Send JSON.");
  if (const auto format = other_format(trim(text_)); !format.empty()) {
    return fail(Code::invalid_json,
                fmt::format("The body seems to be {}. Send plain JSON.", format));
  }

  const auto before = text_.substr(0, offset_);
  const auto line = 1 + std::ranges::count(before, '\n');
  const auto column = 1 + count_characters(before.substr(before.rfind('\n') + 1));
  const auto place = fmt::format("line {}, column {}", line, column);

  if (at_end() || is_cut_character(text_.substr(offset_))) {
    return fail(Code::invalid_json,
                fmt::format("The JSON breaks off at {}. Close each string, array and object, and"
                            " check that Content-Length counts bytes, not characters.",
                            place));
  }
  if (utf8_length(text_.substr(offset_)) == 0) {
    return fail(Code::invalid_encoding,
                fmt::format("The byte at offset {} ({}) is not UTF-8. Send UTF-8, or declare the"
                            " charset, as in Content-Type: application/json; charset=windows-1252."
                            " The setting fallback_charset can name one too.",
                            offset_, place));
  }
  return fail(code_, fmt::format("Cannot read the JSON at {}: {}.", place, cause_));
}

bool JsonScanner::take_digits() {
  const auto start = offset_;
  while (is_digit(peek())) ++offset_;
  return offset_ > start;
}

bool JsonScanner::word(std::string_view expected) {
  return std::ranges::all_of(expected, [&](char c) { return take(c); }) || stop(expected_value);
}

bool JsonScanner::number() {
  constexpr std::string_view expected_digit = "expected a digit. Write numbers like -0.5 or 1e6";
  take('-');
  if (take('0')) {
    if (is_digit(peek())) return stop("a number cannot start with 0. Put it in quotes");
  } else if (!take_digits()) {
    return stop(expected_digit);
  }
  if (take('.') && !take_digits()) return stop(expected_digit);
  if (take('e') || take('E')) {
    if (!take('+')) take('-');
    if (!take_digits()) return stop(expected_digit);
  }
  return true;
}

bool JsonScanner::rest_of_string() {
  while (true) {
    offset_ = end_of_plain(text_, offset_);

    if (take('"')) return true;
    if (take('\\')) {
      if (!escape()) return false;
    } else if (peek() == '\n' || peek() == '\r') {
      return stop(R"(a string has a raw line break. Write it as \n, or add the closing quote)");
    } else if (is_control(peek())) {
      return stop(R"(a string has a raw tab or control character. Escape it, as in \t)");
    } else if (const auto length = utf8_length(text_.substr(offset_))) {
      offset_ += length;
    } else {
      return stop("expected UTF-8");
    }
  }
}

bool JsonScanner::escape() {
  constexpr std::string_view cause = R"(unknown escape. Write a backslash itself as \\)";
  if (take('u')) {
    for (int digit = 0; digit < 4; ++digit, ++offset_) {
      if (!is_hex_digit(peek())) return stop(cause);
    }
    return true;
  }
  return std::ranges::any_of(std::string_view(R"("\/bfnrt)"), [&](char c) { return take(c); }) ||
         stop(cause);
}

inline bool JsonScanner::member_name() {
  if (peek() != '"') {
    const bool after_comma =
        offset_ > 1 && text_[offset_ - 1] == ',' && is_digit(text_[offset_ - 2]);
    return stop(after_comma && is_digit(peek())
                    ? "a number has a decimal comma. Write 19.90, not 19,90"
                    : "expected a name in straight double quotes. JSON has no comments");
  }
  if (!string()) return false;
  skip_space();
  if (!take(':')) return stop("expected a colon after the name");
  skip_space();
  return true;
}

bool JsonScanner::container(char closer, std::size_t max_depth) {
  if (max_depth == 0) {
    return stop("it is nested too deeply. Flatten it, or raise max_json_depth",
                Code::json_too_deep);
  }
  ++offset_;
  skip_space();
  if (take(closer)) return true;
  ++depth_;
  std::string_view longest;
  for (std::size_t index = 0;; ++index) {
    if (closer == '}' && !member_name()) return false;
    const auto start = offset_;
    if (!value(max_depth - 1)) {
      failed_child_ = index;  // the outermost container sets it last
      return false;
    }
    const std::string_view child(&text_[start], offset_ - start);
    if (child.size() > longest.size()) longest = child;
    if (depth_ == 1 && index < max_items_)
      items_.push_back({.source = child, .longest_child = longest_child_});
    skip_space();
    if (take(closer)) {
      --depth_;
      longest_child_ = longest;
      return true;
    }
    if (!take(',')) {
      return stop(R"(expected a comma or a closing bracket. Write a quote inside a string as \")");
    }
    skip_space();
    if (peek() == closer) return stop("there is a trailing comma before this bracket. Remove it");
  }
}

}  // namespace hookspool
