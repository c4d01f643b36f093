#pragma once

#include <concepts>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/records/filter.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/intake/metadata_fields.hpp"
#include "request_fields.hpp"

// How the value of an option is shown and stored, and how it is loaded again. That goes by its type
// alone, so a new option needs something here only if it has a new type.
namespace hookspool {

/// What is empty is null. An optional list can be empty without being absent, and then stays `[]`.
template <class T>
[[nodiscard]] Json show_value(const T& value) {
  if constexpr (std::same_as<T, Filter>) {
    return Json::of_checked_or_null(value.source());
  } else if constexpr (requires { value.empty(); }) {
    return Json::or_null(value);
  } else {
    return value;
  }
}

[[nodiscard]] inline Json show_value(const std::shared_ptr<const RequestSource>& request) {
  return request ? show_request(*request) : Json();
}

[[nodiscard]] inline Json show_value(const std::vector<ReplyRule>& rules) {
  return rules.empty() ? Json() : show_replies(rules);
}

[[nodiscard]] inline Json show_value(const Metadata& metadata) {
  return metadata.empty() ? Json() : Json(show_metadata(metadata));
}

/// The reverse of `show_value`, for all but null. `value` must be empty at the start.
template <class T>
[[nodiscard]] Result<> load_value(const JsonValue& json, T& value) {
  if constexpr (std::same_as<T, Filter>) {
    value = HS_TRY(Filter::parse(json));
  } else if constexpr (std::same_as<T, Metadata>) {
    value = HS_TRY(load_metadata(json));
  } else if constexpr (std::same_as<T, bool>) {
    value = HS_TRY(parse_boolean(json.source()));
  } else if constexpr (std::integral<T>) {
    value = static_cast<T>(HS_TRY(parse_count(json.source(), 0, std::numeric_limits<T>::max())));
  } else if constexpr (std::same_as<T, std::string>) {
    value = HS_TRY(json.text());
  } else if constexpr (std::same_as<T, Duration>) {
    value = HS_TRY(json.text().and_then(parse_duration));
  } else if constexpr (std::is_enum_v<T>) {
    value = HS_TRY(json.text().and_then(parse_enum<T>));
  } else {
    value = HS_TRY(json.text().and_then(T::parse));
  }
  return {};
}

template <class T>
[[nodiscard]] Result<> load_value(const JsonValue& json, std::vector<T>& list) {
  if (json.kind() != JsonValue::Kind::array) return invalid("It is no array.");
  for (auto items = json.children(); const auto item = items.next();)
    HS_TRY(load_value(item->value, list.emplace_back()));
  return {};
}

template <class T>
[[nodiscard]] Result<> load_value(const JsonValue& json, std::optional<T>& value) {
  return load_value(json, value.emplace());
}

[[nodiscard]] inline Result<> load_value(const JsonValue& json,
                                         std::shared_ptr<const RequestSource>& request) {
  request = HS_TRY(read_request(json));
  return {};
}

[[nodiscard]] inline Result<> load_value(const JsonValue& json, std::vector<ReplyRule>& rules) {
  rules = HS_TRY(read_replies(json));
  return {};
}

}  // namespace hookspool
