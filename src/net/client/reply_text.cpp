#include "reply_text.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <fmt/format.h>
#include <iconv.h>

#include "decompression.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

constexpr std::string_view western_charset = "windows-1252";

/// Whether a byte is a control character that text has no use for. Escape is left out, because
/// colored stack traces have it.
bool is_binary_byte(char c) {
  return is_control(c) && !is_space(c) && c != '\f' && c != '\x1b';
}

/// Whether `bytes` are UTF-8 without such characters. The last character may be cut off.
bool is_plain_text(std::string_view bytes) {
  const std::size_t size = bytes.size();
  while (!bytes.empty()) {
    if (is_binary_byte(bytes.front())) return false;
    const auto length = static_cast<unsigned char>(bytes.front()) < 0x80 ? 1 : utf8_length(bytes);
    // A short body was not cut, so an odd byte at its end is a letter of another charset.
    if (length == 0) return bytes.size() < 4 && size >= kib;
    bytes.remove_prefix(length);
  }
  return true;
}

/// One byte in nine of packed or random data is such a character.
bool is_binary_data(std::string_view bytes) {
  const auto count = static_cast<std::size_t>(std::ranges::count_if(bytes, is_binary_byte));
  return count >= 4 && count * 20 > bytes.size();
}

/// Undoes the codings, the last one first. A label is ignored if the bytes do not fit it.
std::string without_codings(std::string bytes, std::string_view codings, std::size_t max_bytes) {
  constexpr std::size_t most_layers = 3;
  std::vector<std::string> layers;
  while (!codings.empty() && layers.size() < most_layers) {
    auto name = lower_case(trim(take_until(codings, ',')));
    if (!name.empty() && name != "chunked" && name != "identity") layers.push_back(std::move(name));
  }
  for (std::size_t layer = 0; layer < most_layers && !is_plain_text(bytes); ++layer) {
    std::string coding(compression_of(bytes));
    if (!layers.empty()) {
      if (coding.empty()) coding = layers.back();
      layers.pop_back();
    }
    if (auto unpacked = decompress_start(bytes, coding, max_bytes)) bytes = *std::move(unpacked);
  }
  return bytes;
}

/// The name after `key` in `text`, as in `charset="utf-8"`. `text` is in lower case.
std::string charset_after(std::string_view text, std::string_view key) {
  const auto at = text.find(key);
  if (at == std::string_view::npos) return {};
  text.remove_prefix(at + key.size());
  text.remove_prefix(std::min(text.find_first_not_of(" =\"'"), text.size()));
  const auto is_of_name = [](char c) {
    return is_letter(c) || is_digit(c) || c == '-' || c == '_';
  };
  return {text.begin(), std::ranges::find_if_not(text, is_of_name)};
}

/// UTF-16 or UTF-32, if the bytes start with its byte-order mark or with two ASCII characters in
/// it.
std::string_view wide_charset_of(std::string_view bytes) {
  using namespace std::string_view_literals;
  std::string shape(bytes.substr(0, 8));
  std::ranges::replace_if(shape, [](char c) { return is_space(c) || (c > ' ' && c <= '~'); }, 'a');
  const auto has = [&](std::string_view mark, std::string_view letters) {
    return shape.starts_with(mark) || shape.starts_with(letters);
  };
  if (has("\xFF\xFE\0\0"sv, "a\0\0\0a\0\0\0"sv)) return "utf-32le";
  if (has("\0\0\xFE\xFF"sv, "\0\0\0a\0\0\0a"sv)) return "utf-32be";
  if (has("\xFF\xFE"sv, "a\0a\0"sv)) return "utf-16le";
  if (has("\xFE\xFF"sv, "\0a\0a"sv)) return "utf-16be";
  return {};
}

/// The name under which iconv converts a declared charset. It is empty for UTF-8, for the charsets
/// that are read as Western, and for rare ones: iconv loads code for each, and a receiver should
/// not choose among all of it.
std::string converter_name(const std::string& declared) {
  // These are what programs really write under the label. iconv's own Shift_JIS would also turn the
  // \ and ~ of a secret into other signs.
  if (declared == "shift_jis" || declared == "shift-jis" || declared == "sjis") return "cp932";
  if (declared == "gb2312" || declared == "gbk") return "gb18030";
  if (declared == "ks_c_5601-1987" || declared == "euc-kr") return "cp949";
  if (declared == "utf-16") return "utf-16le";
  if (declared == "iso-8859-1" || declared == western_charset || declared == "cp1252") return {};
  constexpr auto families = std::to_array<std::string_view>(
      {"utf-16", "utf-32", "iso-8859-",   "windows-", "cp125",  "cp437",   "cp85",
       "cp866",  "cp932",  "cp949",       "cp950",    "ibm037", "ibm500",  "ibm1047",
       "koi8-",  "euc-jp", "iso-2022-jp", "gb18030",  "big5",   "tis-620", "macintosh"});
  const auto has_it = [&](std::string_view family) { return declared.starts_with(family); };
  return std::ranges::any_of(families, has_it) ? declared : "";
}

/// Converts to UTF-8, with U+FFFD for what is not valid. Nothing if iconv lacks the charset.
std::optional<std::string> convert_leniently(std::string bytes, const std::string& charset) {
  auto* const handle = iconv_open("UTF-8", charset.c_str());
  if (reinterpret_cast<std::intptr_t>(handle) == -1) return std::nullopt;
  const std::unique_ptr<void, decltype(&iconv_close)> converter(handle, iconv_close);
  std::size_t unit = charset.starts_with("utf-16") ? 2 : 1;
  if (charset.starts_with("utf-32")) unit = 4;

  std::string text;
  std::array<char, 4 * kib> space{};
  char* in = bytes.data();
  std::size_t in_left = bytes.size();
  for (bool is_flushed = false; !is_flushed;) {
    // Some charsets hold a letter back, in case an accent follows. A null input releases it.
    is_flushed = in_left == 0;
    char* out = space.data();
    std::size_t out_left = space.size();
    const bool has_failed =
        iconv(handle, is_flushed ? nullptr : &in, &in_left, &out, &out_left) == SIZE_MAX;
    const int cause = has_failed ? errno : 0;
    text.append(space.data(), out);
    if (cause == 0 || cause == E2BIG) continue;
    // EINVAL means that the last character was cut off.
    const auto skipped = cause == EINVAL ? in_left : std::min(unit, in_left);
    if (cause != EINVAL) text += "\uFFFD";
    in += skipped;
    in_left -= skipped;
  }
  return text;
}

/// Reads the bytes that are not UTF-8 as Windows-1252, which is Latin-1 with a few more letters. A
/// page may have both, as when it repeats a request's UTF-8 between its own words.
std::string with_western_letters(std::string_view bytes) {
  static const auto letters = [] {
    std::array<std::string, 128> all;
    for (std::size_t i = 0; i < all.size(); ++i) {
      all.at(i) = convert_leniently({static_cast<char>(0x80 + i)}, std::string(western_charset))
                      .value_or("\uFFFD");
    }
    return all;
  }();
  std::string text;
  while (!bytes.empty()) {
    const auto length = utf8_length(bytes);
    text += length > 0 ? bytes.substr(0, length)
                       : letters.at(static_cast<unsigned char>(bytes.front()) - 0x80U);
    bytes.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return text;
}

std::string in_utf8(std::string bytes, std::string_view content_type) {
  std::string charset(wide_charset_of(bytes));
  if (charset.empty()) {
    auto declared = charset_after(lower_case(content_type), "charset");
    // ISO-2022-JP is written in ASCII bytes.
    if (is_plain_text(bytes) && declared != "iso-2022-jp") return bytes;
    // HTML and XML may name their charset themselves.
    const auto start = lower_case(std::string_view(bytes).substr(0, kib));
    if (declared.empty())
      declared = charset_after(start, start.starts_with("<?xml") ? "encoding" : "charset");
    charset = converter_name(declared);
    // Wide text of any length has a NUL, in its spaces if nowhere else. Narrow text that was
    // converted as wide would be unreadable, and a secret in it would escape the mask.
    if (charset.starts_with("utf-") && bytes.size() > 5 && bytes.find('\0') == std::string::npos)
      charset.clear();
  }
  if (!charset.empty()) {
    if (auto text = convert_leniently(bytes, charset)) return *std::move(text);
  }
  // No text in a Western charset has a NUL.
  if (is_binary_data(bytes) || bytes.find('\0') != std::string::npos) return bytes;
  return with_western_letters(bytes);
}

/// The bytes themselves are not shown, not even in hex, where a secret would escape the mask.
std::string describe_binary_body(const BodyLabels& labels) {
  std::string_view parameters = labels.content_type;
  const auto type = trim(take_until(parameters, ';'));
  std::string text = "[binary data";
  if (!type.empty()) text += fmt::format(" of the type {}", excerpt(type));
  for (auto codings = labels.codings; !codings.empty();) {
    const auto coding = trim(take_until(codings, ','));
    if (coding.empty() || equals_ignoring_case(coding, "chunked")) continue;
    return text + fmt::format(", sent with the encoding {}]", excerpt(coding));
  }
  return text + ']';
}

}  // namespace

std::string readable_body(std::string bytes, const BodyLabels& labels, std::size_t max_bytes) {
  if (bytes.empty() || max_bytes == 0) return {};
  // UTF-32 takes four bytes for one of UTF-8. The rest is for an inner layer of packing.
  const std::size_t needed = (4 * max_bytes) + (4 * kib);
  bytes = without_codings(std::move(bytes), labels.codings, needed);
  if (bytes.size() > needed) bytes.resize(needed);

  auto text = in_utf8(std::move(bytes), labels.content_type);
  if (constexpr std::string_view mark = "\uFEFF"; text.starts_with(mark))
    text.erase(0, mark.size());
  if (is_binary_data(std::string_view(text).substr(0, 4 * kib)))
    text = describe_binary_body(labels);
  if (text.size() > max_bytes) text.resize(max_bytes);
  return text;
}

}  // namespace hookspool
