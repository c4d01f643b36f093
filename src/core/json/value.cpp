#include "hookspool/core/json/value.hpp"

#include <array>
#include <limits>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/json/string.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "scanner.hpp"

namespace hookspool {

Result<JsonValue> JsonValue::parse(std::string_view text, std::size_t max_depth) {
  JsonScanner scanner(text);
  if (!scanner.document(max_depth)) return scanner.error();
  return JsonValue(trim(text), scanner.longest_child());
}

JsonValue JsonValue::of_checked(std::string_view text) {
  return JsonValue(trim(text));
}

Result<std::vector<JsonValue>> JsonValue::parse_array(std::string_view text, std::size_t max_depth,
                                                      std::size_t max_count) {
  JsonScanner scanner(text);
  scanner.keep_items(max_count);
  // The array does not count as a level, so that an event that passes alone also passes in a batch.
  if (!scanner.document(max_depth + 1)) {
    const auto index = scanner.failed_child();
    return index ? in_batch(*index, scanner.error().value()) : scanner.error();
  }
  const JsonValue array(trim(text));
  if (array.kind() != Kind::array) {
    return invalid(fmt::format("Send an array or JSON Lines, not {}.", array.kind_name()));
  }
  std::vector<JsonValue> values;
  values.reserve(scanner.items().size());
  for (const auto& item : scanner.items())
    values.push_back(JsonValue(item.source, item.longest_child));
  return values;
}

Result<std::vector<JsonValue>> JsonValue::parse_lines(std::string_view text, std::size_t max_depth,
                                                      std::size_t max_count) {
  std::vector<JsonValue> values;
  JsonScanner scanner(text);
  scanner.space();
  do {
    const auto start = scanner.offset();
    if (!scanner.value(max_depth)) return in_batch(values.size(), scanner.error().value());
    values.push_back(
        JsonValue(text.substr(start, scanner.offset() - start), scanner.longest_child()));
    if (scanner.space().find_first_of("\r\n") == std::string_view::npos && !scanner.at_end()) {
      scanner.stop("more follows a value on its line. Send one on each line, or an array");
      return in_batch(values.size() - 1, scanner.error().value());
    }
  } while (!scanner.at_end() && values.size() < max_count);
  return values;
}

JsonValue::Kind JsonValue::kind() const {
  switch (source_.front()) {
    case 'n': return Kind::null;
    case 't':
    case 'f': return Kind::boolean;
    case '"': return Kind::string;
    case '[': return Kind::array;
    case '{': return Kind::object;
    default: return Kind::number;
  }
}

std::string_view JsonValue::kind_name() const {
  constexpr auto names = std::to_array<std::string_view>(
      {"null", "a boolean", "a number", "a string", "an array", "an object"});
  return names.at(static_cast<std::size_t>(kind()));
}

Result<std::string> JsonValue::text() const {
  if (kind() == Kind::number) return std::string(source_);
  if (kind() != Kind::string) return invalid(fmt::format("Send a string, not {}.", kind_name()));
  if (auto decoded = read_json_string(source_)) return *std::move(decoded);
  return invalid("The text has half of a surrogate pair. Send whole characters.");
}

JsonChildren JsonValue::children() const {
  const bool is_container = kind() == Kind::array || kind() == Kind::object;
  return {is_container ? trim(source_.substr(1, source_.size() - 2)) : std::string_view(),
          kind() == Kind::object, longest_child_};
}

std::optional<JsonValue> JsonValue::member(std::string_view name) const {
  if (kind() != Kind::object) return std::nullopt;
  std::optional<JsonValue> found;
  auto members = children();
  while (const auto next = members.next()) {
    if (next->name == name) found = next->value;
  }
  return found;
}

std::optional<JsonChild> JsonChildren::next() {
  if (rest_.empty()) return std::nullopt;
  const auto* start = rest_.begin();
  std::string name;
  if (named_) {
    const auto literal = take_value().source();
    auto decoded = read_json_string(literal);
    name = decoded ? *std::move(decoded) : std::string(literal);
  }
  const auto value = take_value();
  return JsonChild{
      .name = std::move(name), .value = value, .source = {start, value.source().end()}};
}

/// Removes and returns the next value or member name, and skips the colon or comma after it.
JsonValue JsonChildren::take_value() {
  const bool is_longest = rest_.data() == longest_.data();
  const JsonValue value(is_longest ? longest_ : rest_.substr(0, size_of_checked_value(rest_)));
  rest_ = trim(rest_.substr(value.source().size()));
  if (!rest_.empty()) rest_ = trim(rest_.substr(1));
  return value;
}

}  // namespace hookspool
