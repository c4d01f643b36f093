#include "hookspool/core/records/document.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/http/media_type.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

/// A charset whose name leaves the order of the bytes to a byte-order mark. The text has to
/// remember that order: it keeps the mark of a big-endian document as its first character, and
/// drops that of a little-endian one, which is the usual kind.
struct MarkedCharset {
  std::string_view name;
  std::string_view little_endian;
  std::string_view big_endian;
};

constexpr auto marked_charsets = std::to_array<MarkedCharset>(
    {{"utf-16", "utf-16le", "utf-16be"}, {"utf-32", "utf-32le", "utf-32be"}});

constexpr std::string_view order_mark = "\uFEFF";

const MarkedCharset* find_marked(std::string_view charset) {
  const auto* found = std::ranges::find_if(
      marked_charsets, [&](const MarkedCharset& known) { return same_name(known.name, charset); });
  return found == marked_charsets.end() ? nullptr : found;
}

Result<std::string> decode_by_mark(std::string_view bytes, const MarkedCharset& charset) {
  for (const auto order : {charset.big_endian, charset.little_endian}) {
    const auto mark = HS_TRY(from_utf8(std::string(order_mark), order));
    if (!bytes.starts_with(mark)) continue;
    if (order == charset.little_endian) bytes.remove_prefix(mark.size());
    return to_utf8_strictly(std::string(bytes), order);
  }
  return fail(Code::invalid_encoding,
              fmt::format("The document has no byte-order mark. Declare its charset as {} or {}.",
                          charset.little_endian, charset.big_endian));
}

}  // namespace

Result<std::string> document_of(const Event& event, std::string_view sent_as) {
  if (event.data.empty()) return invalid("The event's data has been erased.");
  auto text = HS_TRY(JsonValue::of_checked(event.data).text());
  const bool names_charset = !MediaType::parse(sent_as).charset.empty();
  return encode_document(std::move(text), names_charset ? sent_as : event.content_type);
}

Result<std::string> encode_document(std::string text, std::string_view content_type) {
  const auto charset = MediaType::parse(content_type).charset;
  const auto* marked = find_marked(charset);
  if (marked == nullptr) return from_utf8(std::move(text), charset);
  if (text.starts_with(order_mark)) return from_utf8(std::move(text), marked->big_endian);
  return from_utf8(std::move(text.insert(0, order_mark)), marked->little_endian);
}

Result<std::string> decode_document(std::string_view bytes, std::string_view content_type) {
  const auto charset = MediaType::parse(content_type).charset;
  const auto* marked = find_marked(charset);
  auto text = HS_TRY(marked != nullptr ? decode_by_mark(bytes, *marked)
                                       : to_utf8_strictly(std::string(bytes), charset));
  if (charset.empty()) return text;
  // Some charsets have two ways to write one character, and only one of them would come back.
  if (is_utf8(text) && encode_document(text, content_type) == bytes) return text;
  return fail(Code::invalid_encoding,
              fmt::format("The document would not be sent with the same bytes, because {} has "
                          "another way to write its text. Convert it to UTF-8.",
                          excerpt(charset)));
}

}  // namespace hookspool
