#include "hookspool/intake/data_difference.hpp"

#include <algorithm>
#include <vector>

#include "hookspool/core/json/string.hpp"
#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

/// Whether `c` can be a part of a number, or of `true`, `false` or `null`.
bool is_of_bare_value(char c) {
  return is_digit(c) || is_letter(c) || c == '-' || c == '+' || c == '.';
}

/// The first token of valid JSON. Each white space character counts as a token.
std::string_view first_token_of(std::string_view json) {
  std::size_t size = 1;
  if (json.front() == '"') {
    while (json[size] != '"') size += json[size] == '\\' ? 2U : 1U;
    ++size;
  } else if (is_of_bare_value(json.front())) {
    while (size < json.size() && is_of_bare_value(json[size])) ++size;
  }
  return json.substr(0, size);
}

/// Follows the tokens of a JSON text, and knows which value the latest one belongs to.
class TokenPath {
 public:
  void follow(std::string_view token) {
    const char first = token.front();
    if (first == '{' || first == '[') {
      levels_.push_back({.is_object = first == '{'});
    } else if (first == '}' || first == ']') {
      levels_.pop_back();
    } else if (first == ',') {
      levels_.back().child = {};
      ++levels_.back().index;
    }
    // The first token of a child is its name, if it is in an object.
    const bool opens = first == '{' || first == '[';
    const std::size_t depth = levels_.size() - (opens ? 1U : 0U);
    if (depth > 0 && first != ',' && !is_space(first) && levels_[depth - 1].child.empty())
      levels_[depth - 1].child = token;
  }

  [[nodiscard]] std::string pointer() const {
    std::string text;
    for (const auto& [is_object, index, child] : levels_) {
      if (child.empty()) break;
      text += '/';
      const auto step =
          is_object ? read_json_string(child).value_or(std::string(child)) : std::to_string(index);
      for (const char c : step) {
        if (c == '~' || c == '/') {
          text += c == '~' ? "~0" : "~1";
        } else {
          text += c;
        }
      }
    }
    return text;
  }

 private:
  /// An object or an array that is open.
  struct Level {
    bool is_object = false;
    std::size_t index = 0;
    /// The first token of the current member or item. Empty until that has begun.
    std::string_view child;
  };

  std::vector<Level> levels_;
};

}  // namespace

DataDifference find_difference(std::string_view given, std::string_view earlier) {
  const auto place =
      static_cast<std::size_t>(std::ranges::mismatch(given, earlier).in1 - given.begin());
  const char other = place < earlier.size() ? earlier[place] : '\0';

  TokenPath path;
  std::size_t offset = 0;
  std::string_view token;
  for (; offset < given.size(); offset += token.size()) {
    token = first_token_of(given.substr(offset));
    path.follow(token);
    const auto end = offset + token.size();
    // 19.9 differs from 19.90, although the first byte that differs is the one after it.
    const bool ends_too_soon =
        end == place && is_of_bare_value(token.front()) && is_of_bare_value(other);
    if (end > place || ends_too_soon) break;
  }
  const bool is_in_spacing =
      offset == place && (offset == given.size() || is_space(given[offset]) || is_space(other));
  if (!is_in_spacing && token == ",") {
    // The earlier object or array ends here, so the next member or item is the new one.
    path.follow(first_token_of(trim(given.substr(offset + 1))));
  }
  return {.pointer = path.pointer(), .offset = offset, .is_in_spacing = is_in_spacing};
}

}  // namespace hookspool
