#include "json_scanner.hpp"

#include <algorithm>
#include <array>
#include <string>

#include <fmt/format.h>

#include "hookspool/core/ascii.hpp"
#include "hookspool/core/unicode.hpp"

namespace hookspool {
namespace {

/// The bytes that stand for themselves in a string. Most of a payload is these.
constexpr auto plain_bytes = [] {
  std::array<bool, 256> plain{};
  for (std::size_t byte = ' '; byte < 0x80; ++byte) plain.at(byte) = byte != '"' && byte != '\\';
  return plain;
}();

constexpr std::string_view expected_value =
    "expected a value. Text needs double quotes; true, false and null are lower case; JSON has no"
    " NaN and no comments";

/// What a body that is no JSON at all seems to be, or nothing.
std::string_view other_format(std::string_view text) {
  if (text.starts_with("\x1f\x8b")) return "gzip, with no header Content-Encoding: gzip";
  if (text.starts_with("--")) return "a multipart form";
  if (text.starts_with('<')) return "XML or HTML";
  const auto name = text.substr(0, text.find('='));
  const auto is_in_name = [](char c) { return is_letter(c) || c == '_'; };
  return name != text && std::ranges::all_of(name, is_in_name) ? "a form" : "";
}

/// Whether `rest` is the start of a character whose other bytes are missing.
bool is_cut_character(std::string_view rest) {
  // Some lead bytes take only low bytes after them, and some only high ones.
  return std::ranges::any_of(std::array{"\x80\x80\x80", "\xbf\xbf\xbf"}, [&](const char* more) {
    return utf8_length(std::string(rest.substr(0, 4)) + more) > rest.size();
  });
}

}  // namespace

bool JsonScanner::value(std::size_t max_depth) {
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

std::string_view JsonScanner::space() {
  const auto start = offset_;
  while (is_space(peek())) ++offset_;
  return {text_.data() + start, offset_ - start};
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

bool JsonScanner::take(char c) {
  if (peek() != c) return false;
  ++offset_;
  return true;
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

bool JsonScanner::string() {
  ++offset_;
  while (true) {
    const auto rest = text_.substr(offset_);
    const auto* special = std::ranges::find_if_not(
        rest, [](char c) { return plain_bytes.at(static_cast<unsigned char>(c)); });
    offset_ += static_cast<std::size_t>(special - rest.begin());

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

bool JsonScanner::member_name() {
  if (peek() != '"') {
    const bool after_comma =
        offset_ > 1 && text_[offset_ - 1] == ',' && is_digit(text_[offset_ - 2]);
    return stop(after_comma && is_digit(peek())
                    ? "a number has a decimal comma. Write 19.90, not 19,90"
                    : "expected a name in straight double quotes. JSON has no comments");
  }
  if (!string()) return false;
  space();
  if (!take(':')) return stop("expected a colon after the name");
  space();
  return true;
}

bool JsonScanner::container(char closer, std::size_t max_depth) {
  if (max_depth == 0) {
    return stop("it is nested too deeply. Flatten it, or raise max_json_depth",
                Code::json_too_deep);
  }
  ++offset_;
  space();
  if (take(closer)) return true;
  for (std::size_t index = 0;; ++index) {
    if (closer == '}' && !member_name()) return false;
    if (!value(max_depth - 1)) {
      failed_child_ = index;  // the outermost container sets it last
      return false;
    }
    space();
    if (take(closer)) return true;
    if (!take(',')) {
      return stop(R"(expected a comma or a closing bracket. Write a quote inside a string as \")");
    }
    space();
    if (peek() == closer) return stop("there is a trailing comma before this bracket. Remove it");
  }
}

}  // namespace hookspool
