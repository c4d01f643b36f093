#include "hookspool/core/http/media_type.hpp"

#include <algorithm>
#include <array>
#include <cstddef>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

/// The place of the quote that closes the one at `opening`, or `npos`.
std::size_t closing_quote(std::string_view text, std::size_t opening) {
  for (auto place = opening + 1; place < text.size(); place += text[place] == '\\' ? 2U : 1U) {
    if (text[place] == '"') return place;
  }
  return std::string_view::npos;
}

/// Like `take_until` with a semicolon, but passes over one that is between quotes.
std::string_view take_parameter(std::string_view& text) {
  auto end = text.find_first_of(";\"");
  while (end != std::string_view::npos && text[end] == '"') {
    end = closing_quote(text, end);
    if (end != std::string_view::npos) end = text.find_first_of(";\"", end + 1);
  }
  const auto parameter = text.substr(0, end);
  text.remove_prefix(std::min(text.size(), parameter.size() + 1));
  return parameter;
}

}  // namespace

std::string without_quotes(std::string_view value) {
  std::string plain;
  for (auto opening = value.find('"'); opening != std::string_view::npos;
       opening = value.find('"')) {
    const auto closing = closing_quote(value, opening);
    if (closing == std::string_view::npos) break;
    plain += value.substr(0, opening);
    for (auto place = opening + 1; place < closing; ++place) {
      if (value[place] == '\\') ++place;
      plain += value[place];
    }
    value.remove_prefix(closing + 1);
  }
  plain += value;
  return plain;
}

MediaType MediaType::parse(std::string_view text) {
  MediaType type{.name = lower_case(trim(take_until(text, ';')))};
  while (!text.empty() && type.charset.empty()) {
    auto value = take_parameter(text);
    if (equals_ignoring_case(trim(take_until(value, '=')), "charset"))
      type.charset = without_quotes(trim(value));
  }
  return type;
}

bool MediaType::implies_json() const {
  return name.empty() || is_json() || is_form();
}

bool MediaType::is_other_text() const {
  constexpr auto endings =
      std::to_array<std::string_view>({"/yaml", "+yaml", "/x-yaml", "/edifact", "/edi-x12"});
  const auto is_its_ending = [&](std::string_view ending) { return name.ends_with(ending); };
  return !implies_json() && (name.starts_with("text/") || is_xml() || !charset.empty() ||
                             std::ranges::any_of(endings, is_its_ending));
}

Result<std::string> parse_content_type(std::string_view text) {
  constexpr std::size_t longest = 255;
  const auto is_name = [](std::string_view part) {
    return !part.empty() && std::ranges::all_of(part, [](char c) {
      return is_letter(c) || is_digit(c) ||
             std::string_view("!#$&-^_.+").find(c) != std::string_view::npos;
    });
  };
  const auto type = MediaType::parse(text);
  std::string_view subtype = type.name;
  const auto is_printable = [](char c) { return c >= ' ' && c <= '~'; };
  if (!is_name(take_until(subtype, '/')) || !is_name(subtype) || text.size() > longest ||
      !std::ranges::all_of(text, is_printable)) {
    return invalid(excerpt(text) + R"( is not a media type. Write one like "text/csv" or )"
                                   R"("application/xml; charset=iso-8859-1".)");
  }
  if (!from_utf8("", type.charset))
    return invalid("The charset " + excerpt(type.charset) + " is not known. Check its spelling.");
  return std::string(trim(text));
}

}  // namespace hookspool
