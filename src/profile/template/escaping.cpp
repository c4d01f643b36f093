#include "escaping.hpp"

#include <algorithm>
#include <cstddef>

#include <fmt/format.h>

#include "hookspool/core/http/url.hpp"
#include "hookspool/core/json/string.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool::templates {
namespace {

constexpr auto nowhere = std::string_view::npos;

bool is_among(char c, std::string_view characters) {
  return characters.find(c) != nowhere;
}

/// A JSON string from the data keeps its own escapes, and so its bytes.
Result<> append_json_text(std::string& out, Value& value, bool with_quotes) {
  if (value.is(JsonValue::Kind::string)) {
    const auto literal = trim(value.bytes());
    out += with_quotes ? literal : literal.substr(1, literal.size() - 2);
    return {};
  }
  const auto start = out.size();
  HS_TRY(value.make_text());
  append_json_string(out, value.bytes());
  if (with_quotes) return {};
  out.pop_back();
  out.erase(start, 1);
  return {};
}

bool can_hold(std::string_view charset, std::string_view text) {
  return charset.empty() || is_ascii(text) || from_utf8(std::string(text), charset).has_value();
}

/// Writes each character beyond ASCII by its number, which any charset can hold.
std::string with_character_references(std::string_view text) {
  std::string ascii;
  while (!text.empty()) {
    const auto length = std::max<std::size_t>(utf8_length(text), 1);
    auto number = static_cast<unsigned char>(text.front()) & (0x7FU >> length);
    for (const char c : text.substr(1, length - 1))
      number = (number << 6U) | (static_cast<unsigned char>(c) & 0x3FU);
    ascii += length == 1 ? std::string(1, text.front()) : fmt::format("&#{};", number);
    text.remove_prefix(length);
  }
  return ascii;
}

Result<std::string> escaped_for_xml(std::string_view text, bool is_attribute) {
  std::string out;
  const auto is_forbidden = [](char c) { return is_control(c) && !is_space(c) && c != '\x7f'; };
  if (std::ranges::any_of(text, is_forbidden) || text.find("\uFFFE") != nowhere ||
      text.find("\uFFFF") != nowhere) {
    return invalid("It has a control character, which XML cannot hold. Send it with :base64.");
  }
  for (const char& c : text) {
    // A parser turns a carriage return into a line feed, and any white space in an attribute into a
    // space. A final ] could make a ]]> with the template's own text.
    const bool would_change =
        c == '\r' || (is_attribute && is_among(c, "\n\t'")) || (c == ']' && &c == &text.back());
    switch (c) {
      case '&': out += "&amp;"; break;
      case '<': out += "&lt;"; break;
      case '>': out += "&gt;"; break;
      case '"': out += "&quot;"; break;
      default: would_change ? out += fmt::format("&#{};", int{c}) : out += c;
    }
  }
  return out;
}

/// CDATA has no escapes. So a value that needs one stands between two sections.
Result<> append_xml(std::string& out, std::string_view text, Place place,
                    std::string_view charset) {
  auto escaped = HS_TRY(escaped_for_xml(text, place == Place::xml_attribute));
  const bool fits = can_hold(charset, text);
  if (!fits) escaped = with_character_references(escaped);
  if (place != Place::xml_cdata) {
    out += escaped;
  } else if (fits && !text.empty() && text.find_first_of("]>\r") == nowhere &&
             !out.ends_with(']')) {
    out += text;
  } else {
    out += "]]>" + escaped + "<![CDATA[";
  }
  return {};
}

/// Puts `escape` before each of the `signs`.
void append_with_escapes(std::string& out, std::string_view text, std::string_view signs,
                         char escape) {
  for (const char c : text) {
    if (is_among(c, signs)) out += escape;
    out += c;
  }
}

void append_csv_field(std::string& out, std::string_view text) {
  const std::string_view quote = text.find_first_of("\",;|\t\r\n") != nowhere ? "\"" : "";
  out += quote;
  append_with_escapes(out, text, "\"", '"');
  out += quote;
}

/// HTTP has no escape for a line break. A percent sign is the nearest thing, and loses nothing.
void append_header_text(std::string& out, std::string_view text) {
  if (!has_control(text)) {
    out += text;
    return;
  }
  for (const char& c : text) is_control(c) ? out += percent_encode({&c, 1}) : out += c;
}

/// Whether the character at `at` can start or end any formatting. The others stay as they are,
/// because a notification shows the backslashes.
bool is_markdown_sign(std::string_view text, std::size_t at, bool is_line_start) {
  const auto is_in_word = [&](std::size_t i) {
    return i < text.size() && (is_letter(text[i]) || is_digit(text[i]));
  };
  const auto after = text.substr(at + 1);
  switch (text[at]) {
    case '_': return at == 0 || !is_in_word(at - 1) || !is_in_word(at + 1);
    case ':': return after.empty() || after.starts_with('/');
    case '.':
    case '#':
    case '-':
    case '+': return is_line_start && !is_in_word(at + 1);
    default: return is_among(text[at], "\\*~`|<>@[]");
  }
}

}  // namespace

Result<> append_value(std::string& out, Value& value, Place place,
                      const Surroundings& surroundings) {
  const auto& [charset, separators] = surroundings;
  const bool is_json =
      place == Place::json_value || place == Place::json_name || place == Place::json_string;
  if (!is_json) HS_TRY(value.make_text());
  const auto text = value.bytes();
  if (place == Place::xml_text || place == Place::xml_attribute || place == Place::xml_cdata)
    return append_xml(out, text, place, charset);
  if (!can_hold(charset, text)) {
    return invalid(
        fmt::format("The charset {} lacks one of its characters. Use UTF-8 if the "
                    "receiver can.",
                    excerpt(charset)));
  }
  if (is_json && (place != Place::json_value || !value.is_json()))
    return append_json_text(out, value, place != Place::json_string);
  if (place == Place::unknown && (has_control(text) || text.find_first_of(separators) != nowhere)) {
    return invalid(
        fmt::format("It has a line break, a tab or one of {}, and no escape is known for "
                    "this content type. Leave that out, or use :percent.",
                    separators));
  }

  switch (place) {
    case Place::csv_field: append_csv_field(out, text); break;
    case Place::csv_quoted: append_with_escapes(out, text, "\"", '"'); break;
    case Place::edifact: append_with_escapes(out, text, separators, separators.front()); break;
    case Place::form: out += percent_encode(HS_TRY(from_utf8(std::string(text), charset))); break;
    case Place::path: out += percent_encode(text); break;
    case Place::header: append_header_text(out, text); break;
    default: out += text;
  }
  return {};
}

std::string with_apostrophes_doubled(std::string_view text) {
  std::string doubled;
  append_with_escapes(doubled, text, "'", '\'');
  return doubled;
}

std::string without_markup(std::string_view text, Markup markup) {
  std::string plain;
  // A list's number counts as the start of its line.
  bool is_line_start = true;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (markup == Markup::entities && is_among(c, "<>&")) {
      plain += c == '&' ? "&amp;" : fmt::format("&{}t;", c == '<' ? 'l' : 'g');
      continue;
    }
    if (markup == Markup::markdown && is_markdown_sign(text, at, is_line_start)) plain += '\\';
    plain += c;
    if (markup == Markup::braces && c == '{' && (at + 1 == text.size() || text[at + 1] == '{'))
      plain += "\u200B";
    is_line_start = c == '\n' || (is_line_start && (is_space(c) || is_digit(c)));
  }
  return plain;
}

}  // namespace hookspool::templates
