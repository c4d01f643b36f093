#include "json_template.hpp"

#include <cstddef>
#include <string_view>

#include "hookspool/core/json/string.hpp"

namespace hookspool {
namespace {

/// The size of the placeholder that `text` starts with, or else all of it.
std::size_t size_of_placeholder(std::string_view text) {
  int depth = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '"') {
      at += size_of_json_string(text.substr(at)) - 1;
    } else if (text[at] == '{') {
      ++depth;
    } else if (text[at] == '}' && --depth == 0) {
      return at + 1;
    }
  }
  return text.size();
}

void append_with_bare_placeholders(std::string& out, std::string_view text) {
  out += '"';
  while (!text.empty()) {
    const bool is_placeholder = text.starts_with("${");
    const auto part = text.substr(0, is_placeholder ? size_of_placeholder(text) : text.find("${"));
    text.remove_prefix(part.size());
    if (is_placeholder) {
      out += part;
      continue;
    }
    std::string quoted;
    append_json_string(quoted, part);
    out.append(quoted, 1, quoted.size() - 2);
  }
  out += '"';
}

}  // namespace

std::string template_of_json(const JsonValue& json) {
  std::string out;
  for (auto rest = json.source(); !rest.empty();) {
    const bool is_string = rest.starts_with('"');
    const auto part = rest.substr(0, is_string ? size_of_json_string(rest) : rest.find('"'));
    rest.remove_prefix(part.size());
    const auto text = is_string ? read_json_string(part).value_or("") : "";
    if (text.find("${") == std::string::npos) {
      out += part;
    } else {
      append_with_bare_placeholders(out, text);
    }
  }
  return out;
}

}  // namespace hookspool
