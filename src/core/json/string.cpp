#include "hookspool/core/json/string.hpp"

#include <algorithm>

#include <nlohmann/json.hpp>

#include "hookspool/core/text/unicode.hpp"

// The JSON library takes about 10 ns for each byte, and a document of several MiB is escaped and
// read on the event loop. So the usual escapes are done here, and the library gets the rare cases:
// other control characters, \u escapes, and bytes that are not UTF-8.
namespace hookspool {
namespace {

/// The characters that have an escape of one letter, and those letters.
constexpr std::string_view short_escaped = "\"\\\b\f\n\r\t/";
constexpr std::string_view short_escapes = "\"\\bfnrt/";

/// Returns false if the text is one for the library. It may have appended a part by then.
bool append_with_short_escapes(std::string& out, std::string_view text) {
  const auto is_plain = [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
  while (true) {
    const auto* end = std::ranges::find_if_not(text, is_plain);
    out.append(text.begin(), end);
    text = {end, text.end()};
    if (text.empty()) return true;
    const auto length = utf8_length(text);
    if (length > 1) {
      out += text.substr(0, length);
    } else if (const auto kind = short_escaped.find(text.front()); kind != std::string_view::npos) {
      out += '\\';
      out += short_escapes[kind];
    } else {
      return false;
    }
    text.remove_prefix(length);
  }
}

}  // namespace

void append_json_string(std::string& out, std::string_view text) {
  const auto start = out.size();
  out += '"';
  if (append_with_short_escapes(out, text)) {
    out += '"';
    return;
  }
  out.resize(start);
  out += nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::size_t size_of_json_string(std::string_view text) {
  for (std::size_t at = 1; at < text.size(); at += text[at] == '\\' ? 2U : 1U) {
    if (text[at] == '"') return at + 1;
  }
  return text.size();
}

std::optional<std::string> read_json_string(std::string_view literal) {
  auto rest = literal.substr(1, literal.size() - 2);
  std::string text;
  for (auto at = rest.find('\\'); at != std::string_view::npos; at = rest.find('\\')) {
    const auto kind = short_escapes.find(rest[at + 1]);
    if (kind == std::string_view::npos) {
      const auto value = nlohmann::json::parse(literal, nullptr, /*allow_exceptions=*/false);
      return value.is_string() ? std::optional(value.get<std::string>()) : std::nullopt;
    }
    text.append(rest.substr(0, at)) += short_escaped[kind];
    rest.remove_prefix(at + 2);
  }
  return text.empty() ? std::string(rest) : std::move(text.append(rest));
}

}  // namespace hookspool
