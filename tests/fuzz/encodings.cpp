// UTF-8 against the C library's reader, and round trips through charsets, gzip, base64 and hex.

#define ZLIB_CONST

#include <optional>
#include <string>

#include <iconv.h>
#include <zlib.h>

#include "fuzzer.hpp"
#include "hookspool/core/json/string.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/intake/body_text.hpp"

namespace hookspool {
namespace {

constexpr std::size_t max_bytes = 64 * kib;

/// Nothing unless the C library takes `text` for UTF-8, and `charset` has all of its characters.
std::optional<std::string> encoded(std::string text, const char* charset) {
  auto* const converter = iconv_open(charset, "UTF-8");
  std::string bytes(4 * text.size(), '\0');
  char* in = text.data();
  char* out = bytes.data();
  std::size_t in_left = text.size();
  std::size_t out_left = bytes.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  bytes.resize(bytes.size() - out_left);
  return in_left == 0 ? std::optional(bytes) : std::nullopt;
}

std::string deflated(std::string_view text, int window_bits) {
  std::string bytes((2 * text.size()) + 64, '\0');
  z_stream stream{.next_in = reinterpret_cast<const Bytef*>(text.data()),
                  .avail_in = static_cast<uInt>(text.size()),
                  .next_out = reinterpret_cast<Bytef*>(bytes.data()),
                  .avail_out = static_cast<uInt>(bytes.size())};
  deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, window_bits, 1, Z_DEFAULT_STRATEGY);
  require(deflate(&stream, Z_FINISH) == Z_STREAM_END, "zlib has room");
  bytes.resize(stream.total_out);
  deflateEnd(&stream);
  return bytes;
}

void examine_utf8(const std::string& bytes) {
  const auto wide = encoded(bytes, "UTF-32LE");
  require(is_utf8(bytes) == wide.has_value(), "UTF-8 is what the C library takes for it");
  require(!wide || count_characters(bytes) == wide->size() / 4, "characters are counted");

  const auto mended = to_valid_text(bytes, bytes.size());
  require(is_utf8(mended) && mended.size() <= bytes.size(), "mended text is UTF-8, and fits");
  require(!wide || (mended == bytes) == (bytes.find('\0') == std::string::npos),
          "valid text needs no mending");
  require(is_utf8(excerpt(bytes)) && !has_control(excerpt(bytes)), "an excerpt is one line");

  std::string literal;
  append_json_string(literal, bytes);
  require(is_utf8(literal) && (!wide || read_json_string(literal) == bytes),
          "text comes back from a JSON string");
}

void examine_charsets(const std::string& rest) {
  // A document starts with ASCII, and that is how a wide one is told.
  const auto text = "{ " + rest;
  for (const char* charset : {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"}) {
    const auto plain = encoded(text, charset);
    const auto marked = encoded("\uFEFF" + text, charset);
    if (!plain || !marked) return;
    require(to_utf8(*plain) == text, "a wide text is told by its bytes");
    require(to_utf8(*marked, "latin1") == text, "a byte-order mark beats the declared charset");
  }
  // The C library drops Unicode's tag characters on the way there.
  const auto narrow = encoded(text, "windows-1252");
  if (!narrow || narrow->size() != count_characters(text)) return;
  require(body_text(*narrow, {{"Content-Type", R"(text/plain; Charset="latin1")"}}, max_bytes,
                    "") == text,
          "text comes back from its declared charset");
  require(is_utf8(*narrow) || body_text(*narrow, {}, max_bytes, "windows-1252") == text,
          "text comes back from the fallback charset");
}

void examine_compression(const std::string& rest) {
  const Headers headers{{"Content-Encoding", "gzip"}};
  const auto text = "{ " + rest;
  // Raw, zlib and gzip, each with the smallest window, which is the quickest to set up.
  for (const int window_bits : {-9, 9, 9 + 16}) {
    const auto bytes = deflated(text, window_bits);
    require(body_text(bytes, headers, text.size(), "") == text, "a body inflates to what it was");
    require(!passes(body_text(bytes, headers, text.size() - 1, "")), "the size limit holds");
    require(!passes(body_text(bytes.substr(0, bytes.size() - 1), headers, max_bytes, "")),
            "a body that is cut short is refused");
    require(body_text(bytes + bytes, headers, max_bytes, "") == text + text,
            "joined files are one");
  }
}

/// The first line is the Content-Type, the second the Content-Encoding, and the rest the body.
void examine_request(std::string_view body) {
  const Headers headers{{"Content-Type", std::string(take_until(body, '\n'))},
                        {"Content-Encoding", std::string(take_until(body, '\n'))}};
  const auto text = body_text(std::string(body), headers, max_bytes, "");
  // TSCII is the charset that grows most: one byte can be four characters.
  require(!passes(text) || text->size() <= 12 * max_bytes, "a text is bounded by the size limit");
}

void examine_base64_and_hex(std::string_view input) {
  require(from_base64(to_base64(input)) == input, "bytes come back from base64");
  require(from_hex(to_hex(input)) == input, "bytes come back from hex");
  if (const auto bytes = from_hex(input))
    require(to_hex(*bytes) == lower_case(input), "only hex is taken for it");
  if (const auto bytes = from_base64(input)) {
    const auto digits = input.substr(0, input.find('='));
    // The last digit may have bits to spare.
    require(bytes->size() == digits.size() * 6 / 8 &&
                to_base64(*bytes).starts_with(digits.substr(0, bytes->size() * 8 / 6)),
            "only base64 is taken for it");
  }
}

}  // namespace

void examine(std::string_view input) {
  const std::string bytes(input);
  examine_utf8(bytes);
  examine_charsets(bytes);
  examine_compression(bytes);
  examine_request(input);
  examine_base64_and_hex(input);
}

}  // namespace hookspool
