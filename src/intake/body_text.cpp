#define ZLIB_CONST

#include "hookspool/intake/body_text.hpp"

#include <array>
#include <memory>

#include <fmt/format.h>
#include <zlib.h>

#include "hookspool/core/http/media_type.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

constexpr std::string_view gzip_mark = "\x1f\x8b";

/// The `windowBits` that tell zlib how the data is wrapped: as gzip, as zlib, or not at all.
/// Clients mix up the three, so the first bytes decide, and not the Content-Encoding header.
int window_bits_for(std::string_view bytes) {
  if (bytes.starts_with(gzip_mark)) return MAX_WBITS + 16;
  const auto byte = [&](std::size_t i) {
    return i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 0U;
  };
  const bool is_zlib = byte(0) % 16 == Z_DEFLATED && ((byte(0) * 256) + byte(1)) % 31 == 0;
  return is_zlib ? MAX_WBITS : -MAX_WBITS;
}

Result<std::string> inflated(std::string_view bytes, std::size_t max_bytes) {
  z_stream stream{.next_in = reinterpret_cast<const Bytef*>(bytes.data()),
                  .avail_in = static_cast<uInt>(bytes.size())};
  if (inflateInit2(&stream, window_bits_for(bytes)) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> owner(&stream, inflateEnd);

  std::string text;
  std::array<Bytef, 16 * kib> chunk{};
  int outcome = Z_OK;
  while (outcome == Z_OK) {
    stream.next_out = chunk.data();
    stream.avail_out = chunk.size();
    outcome = inflate(&stream, Z_NO_FLUSH);
    // Doubling a large text again and again takes longer than inflating it. Memory that is only
    // reserved costs nothing.
    if (text.size() >= mib && text.capacity() < max_bytes) text.reserve(max_bytes + chunk.size());
    text.append(chunk.data(), stream.next_out);
    if (text.size() > max_bytes) {
      return fail(Code::body_too_large,
                  fmt::format("The body is larger than {} once it is inflated. Send less, or raise "
                              "max_body_bytes or max_batch_bytes.",
                              format_size(max_bytes)));
    }
    // Gzip files that were joined with cat are one valid gzip file, so go on with the next.
    if (outcome == Z_STREAM_END && stream.avail_in > 0) outcome = inflateReset(&stream);
  }
  if (outcome == Z_STREAM_END) return text;
  return fail(
      Code::invalid_encoding,
      "The body cannot be inflated: it is cut short, damaged, or not compressed at all. Send its "
      "bytes as they are, as curl's --data-binary does, or leave Content-Encoding out.");
}

}  // namespace

Result<std::string> body_bytes(std::string body, const Headers& headers, std::size_t max_bytes) {
  const auto coding = lower_case(find_header(headers, "Content-Encoding"));
  if (coding.empty() || coding == "identity") return body;
  if (coding == "gzip" || coding == "x-gzip" || coding == "deflate")
    return inflated(body, max_bytes);
  return fail(Code::unsupported_encoding,
              fmt::format("Content-Encoding {} is not supported. Use gzip or deflate, or leave "
                          "that header out. A charset belongs in Content-Type.",
                          excerpt(coding)));
}

Result<std::string> body_text(std::string body, const Headers& headers, std::size_t max_bytes,
                              std::string_view fallback_charset) {
  body = HS_TRY(body_bytes(std::move(body), headers, max_bytes));
  const auto declared = MediaType::parse(find_header(headers, "Content-Type")).charset;
  const bool needs_fallback = declared.empty() && !fallback_charset.empty() && !is_utf8(body);
  return to_utf8(std::move(body), needs_fallback ? fallback_charset : std::string_view(declared));
}

}  // namespace hookspool
