#include "hookspool/core/text/xml_declaration.hpp"

#include <algorithm>
#include <array>
#include <string>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

std::string_view declared_encoding_of(std::string_view text) {
  if (constexpr std::string_view mark = "\uFEFF"; text.starts_with(mark))
    text.remove_prefix(mark.size());
  if (!text.starts_with("<?xml")) return {};
  text = text.substr(0, text.find("?>"));
  const auto quote = text.find_first_of("\"'", text.find("encoding"));
  if (quote == std::string_view::npos) return {};
  auto rest = text.substr(quote + 1);
  return take_until(rest, text[quote]);
}

/// One charset has many names, so two are compared by what they make of a few letters.
bool write_alike(std::string_view one, std::string_view other) {
  if (lower_case(one).starts_with("utf-16") && lower_case(other).starts_with("utf-16")) return true;
  return std::ranges::all_of(std::array{"a", "ü", "ł", "ж"}, [&](const char* letter) {
    return from_utf8(letter, one).value_or("") == from_utf8(letter, other).value_or("");
  });
}

}  // namespace

Result<> check_xml_declaration(std::string_view text, std::string_view charset) {
  const auto declared = declared_encoding_of(text);
  if (declared.empty() || write_alike(declared, charset)) return {};
  return invalid(fmt::format(
      "The XML declares the encoding {}, and would be sent in {}. Name the same charset in "
      "`content_type`, as in `; charset=iso-8859-1`, or change the declaration.",
      excerpt(declared), charset.empty() ? "UTF-8" : charset));
}

}  // namespace hookspool
