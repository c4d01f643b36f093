#include "hookspool/core/text/unicode.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <memory>

#include <fmt/format.h>
#include <iconv.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/names.hpp"

namespace hookspool {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view replacement = "\uFFFD";

bool is_continuation(char c) {
  return (static_cast<unsigned char>(c) & 0xC0U) == 0x80U;
}

struct Mark {
  std::string_view bytes;
  std::string_view charset;
};

// The byte-order marks. UTF-32LE must be tried before UTF-16LE, because its mark starts with
// that of UTF-16LE.
constexpr auto marks = std::to_array<Mark>({{"\xEF\xBB\xBF"sv, "UTF-8"},
                                            {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                            {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                            {"\xFF\xFE"sv, "UTF-16LE"},
                                            {"\xFE\xFF"sv, "UTF-16BE"}});

/// Detects UTF-16 or UTF-32 that has no byte-order mark. JSON and TOML start with an ASCII
/// character, and the zero bytes around that character give the encoding away.
std::string_view detect_wide(std::string_view bytes) {
  if (bytes.size() < 2 || bytes.size() % 2 != 0) return {};
  if (bytes.starts_with("\0\0\0"sv)) return "UTF-32BE";
  if (bytes.substr(1).starts_with("\0\0\0"sv)) return "UTF-32LE";
  if (bytes[0] == '\0') return "UTF-16BE";
  if (bytes[1] == '\0') return "UTF-16LE";
  return {};
}

bool is_any_of(std::string_view charset, std::initializer_list<std::string_view> names) {
  return std::ranges::any_of(names, [&](auto name) { return same_name(name, charset); });
}

enum class Direction : std::uint8_t { to_utf8, from_utf8 };

Failure cannot_convert(std::size_t offset, std::string_view charset, Direction direction) {
  if (direction == Direction::from_utf8) {
    return fail(Code::invalid_encoding,
                fmt::format("The charset {} lacks the character at offset {}. Declare a charset "
                            "that has it, such as UTF-8.",
                            excerpt(charset), offset));
  }
  return fail(Code::invalid_encoding,
              fmt::format("The bytes at offset {} are not valid {}. Send UTF-8, or declare the"
                          " charset that the text really has.",
                          offset, excerpt(charset)));
}

Result<std::string> convert(std::string bytes, const std::string& charset, Direction direction) {
  // A slash would pass options to iconv, such as one that drops what it cannot convert.
  const bool plain_name = charset.find('/') == std::string::npos;
  const auto* from = direction == Direction::to_utf8 ? charset.c_str() : "UTF-8";
  const auto* to = direction == Direction::to_utf8 ? "UTF-8" : charset.c_str();
  auto* const handle = plain_name ? iconv_open(to, from) : nullptr;
  if (handle == nullptr || reinterpret_cast<std::intptr_t>(handle) == -1) {
    return fail(Code::unsupported_encoding,
                fmt::format("The charset {} is not known. Send UTF-8.", excerpt(charset)));
  }
  const std::unique_ptr<void, decltype(&iconv_close)> converter(handle, iconv_close);

  std::string text;
  std::array<char, 16384> chunk{};
  char* in = bytes.data();
  std::size_t in_left = bytes.size();
  for (bool flushed = false; !flushed;) {
    // Some charsets hold a letter back, in case an accent follows. A null input releases it.
    flushed = in_left == 0;
    char* out = chunk.data();
    std::size_t out_left = chunk.size();
    const auto outcome = iconv(handle, flushed ? nullptr : &in, &in_left, &out, &out_left);
    if (outcome == SIZE_MAX && errno != E2BIG)
      return cannot_convert(bytes.size() - in_left, charset, direction);
    text.append(chunk.data(), out);
  }
  return text;
}

}  // namespace

std::size_t utf8_length(std::string_view text) {
  if (text.empty()) return 0;
  const auto first = static_cast<unsigned char>(text[0]);
  if (first < 0x80) return 1;
  if (first < 0xC2 || first > 0xF4) return 0;

  const std::size_t length = 2U + (first >= 0xE0 ? 1U : 0U) + (first >= 0xF0 ? 1U : 0U);
  if (text.size() < length || !std::ranges::all_of(text.substr(1, length - 1), is_continuation)) {
    return 0;
  }
  const auto second = static_cast<unsigned char>(text[1]);
  const bool overlong = (first == 0xE0 && second < 0xA0) || (first == 0xF0 && second < 0x90);
  const bool surrogate = first == 0xED && second > 0x9F;
  const bool beyond_unicode = first == 0xF4 && second > 0x8F;
  return overlong || surrogate || beyond_unicode ? 0 : length;
}

bool is_utf8(std::string_view text) {
  while (const auto length = utf8_length(text)) text.remove_prefix(length);
  return text.empty();
}

std::size_t count_characters(std::string_view utf8) {
  return utf8.size() - static_cast<std::size_t>(std::ranges::count_if(utf8, is_continuation));
}

std::string to_valid_text(std::string_view bytes, std::size_t max_size) {
  std::string text;
  while (!bytes.empty()) {
    const auto length = bytes.front() == '\0' ? 0 : utf8_length(bytes);
    const auto character = length == 0 ? replacement : bytes.substr(0, length);
    if (text.size() + character.size() > max_size) break;
    text += character;
    bytes.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return text;
}

std::string excerpt(std::string_view bytes) {
  constexpr std::size_t longest = 64;
  auto text = to_valid_text(bytes, longest);
  std::ranges::replace_if(text, is_control, '?');
  return fmt::format("\"{}{}\"", text, bytes.size() > longest ? "..." : "");
}

Result<std::string> to_utf8(std::string bytes, std::string_view charset) {
  const auto* mark =
      std::ranges::find_if(marks, [&](const Mark& m) { return bytes.starts_with(m.bytes); });
  if (mark != marks.end()) {
    bytes.erase(0, mark->bytes.size());
    charset = mark->charset;
  } else if (const auto wide = detect_wide(bytes); !wide.empty()) {
    charset = wide;
  } else if (charset.empty() ||
             is_any_of(charset, {"utf-16", "utf-16le", "utf-16be", "utf-32", "us-ascii"})) {
    // The text is taken as UTF-8. Real UTF-16 or UTF-32 would have been detected above, and ASCII
    // is a part of UTF-8.
    charset = {};
  } else if (is_any_of(charset, {"iso-8859-1", "latin1"})) {
    // Windows programs say Latin-1 when they mean windows-1252. The two differ only where Latin-1
    // has control characters.
    charset = "windows-1252";
  }
  if (charset.empty() || same_name(charset, "utf-8")) return bytes;
  return convert(std::move(bytes), std::string(charset), Direction::to_utf8);
}

Result<std::string> to_utf8_strictly(std::string bytes, std::string_view charset) {
  if (!charset.empty() && !same_name(charset, "utf-8"))
    return convert(std::move(bytes), std::string(charset), Direction::to_utf8);
  std::string_view rest = bytes;
  while (const auto length = utf8_length(rest)) rest.remove_prefix(length);
  if (rest.empty()) return bytes;
  return cannot_convert(bytes.size() - rest.size(), "UTF-8", Direction::to_utf8);
}

Result<std::string> from_utf8(std::string text, std::string_view charset) {
  if (charset.empty() || same_name(charset, "utf-8")) return text;
  return convert(std::move(text), std::string(charset), Direction::from_utf8);
}

}  // namespace hookspool
