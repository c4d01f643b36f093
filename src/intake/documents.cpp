#include "hookspool/intake/documents.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/http/media_type.hpp"
#include "hookspool/core/json/string.hpp"
#include "hookspool/core/records/document.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/core/text/xml_declaration.hpp"

namespace hookspool {
namespace {

/// How much larger than `max_body_bytes` a document may be as a JSON string. Line ends, quotes and
/// the letters of Latin-1 all fit. Only control characters grow more, to six bytes each.
constexpr std::size_t most_growth = 2;

/// The size of `text` between the quotes of a JSON string. Counting is much quicker than escaping.
std::size_t escaped_size(std::string_view text) {
  auto size = text.size();
  for (const char c : text) {
    const bool has_short_escape =
        c == '"' || c == '\\' || c == '\n' || c == '\r' || c == '\t' || c == '\b' || c == '\f';
    if (has_short_escape) {
      size += 1;
    } else if (static_cast<unsigned char>(c) < ' ') {
      size += 5;
    }
  }
  return size;
}

Error undeclared_charset(std::string_view bytes) {
  const bool is_utf16 = bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
  return {.code = Code::invalid_encoding,
          .detail = fmt::format(
              "The document is not UTF-8. Add its charset to `content_type`, as in `; charset={}`.",
              is_utf16 ? "utf-16" : "iso-8859-1"),
          .field = "content_type"};
}

Result<> check_document(const JsonValue& data, std::string_view content_type,
                        const Limits& limits) {
  if (data.kind() != JsonValue::Kind::string) {
    return invalid(
        fmt::format("With `content_type`, this is a string that holds the document, and not {}. "
                    "Send a string, or leave `content_type` out.",
                    data.kind_name()));
  }
  auto text = HS_TRY(data.text());
  if (is_plain_json(content_type) && !JsonValue::parse(text, limits.max_json_depth)) {
    return invalid(
        "With `content_type`, the content of this string is the body, and it is not JSON. To send "
        "the string itself as JSON, leave `content_type` out.");
  }
  // ASCII is the same in all charsets but the wide ones.
  if (!is_ascii(text) ||
      lower_case(text.substr(0, text.find("?>"))).find("utf-16") != std::string::npos)
    HS_TRY(check_xml_declaration(text, MediaType::parse(content_type).charset));
  const auto bytes = encode_document(std::move(text), content_type);
  if (!bytes) return invalid(bytes.error().detail);
  if (bytes->size() <= limits.max_body_bytes) return {};
  return fail(Code::body_too_large,
              fmt::format("In its charset, the document is larger than {}. Send less, or raise "
                          "max_body_bytes.",
                          format_size(limits.max_body_bytes)));
}

}  // namespace

Result<std::string> parse_queried_content_type(std::string_view text) {
  std::string mended(text);
  const auto name = trim(text.substr(0, text.find(';')));
  if (const auto slash = name.find('/'); slash != std::string_view::npos)
    std::ranges::replace(std::span(mended).subspan(slash, name.size() - slash), ' ', '+');
  return parse_content_type(mended);
}

bool is_plain_json(std::string_view content_type) {
  const auto [name, charset] = MediaType::parse(content_type);
  const auto parameters = std::ranges::count(content_type, '=');
  return name == "application/json" &&
         (parameters == 0 || (parameters == 1 && same_name(charset, "utf-8")));
}

Result<std::string> read_content_type(const Fields& fields, const JsonValue& data,
                                      const Limits& limits) {
  auto type = HS_TRY(fields.read("content_type", parse_content_type));
  if (!type || (data.kind() != JsonValue::Kind::string && is_plain_json(*type))) return "";
  HS_TRY(within("data", check_document(data, *type, limits)));
  return *std::move(type);
}

Result<std::string> document_as_data(std::string_view bytes, std::string_view content_type,
                                     const Limits& limits) {
  const auto text = decode_document(bytes, content_type);
  if (!text) {
    const bool has_charset = !MediaType::parse(content_type).charset.empty();
    return has_charset ? in_field("content_type", text.error())
                       : Failure(undeclared_charset(bytes));
  }
  if (const auto most = most_growth * limits.max_body_bytes; escaped_size(*text) > most) {
    return fail(Code::body_too_large,
                fmt::format("As a JSON string, the document is larger than {}. A control character "
                            "takes 6 bytes there. Send less, or raise max_body_bytes.",
                            format_size(most)));
  }
  std::string data;
  append_json_string(data, *text);
  return data;
}

}  // namespace hookspool
