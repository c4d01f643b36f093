#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/core/time.hpp"

// hookspool writes all its JSON with these classes, with two exceptions. The answer to a submission
// and a profile's body are put together by hand, for speed, because every event needs them.
//
//   const Json json = JsonObject{{"id", event.id}, {"data", JsonValue::of_checked(event.data)}};
//
// A value is kept as text from the start, never as a tree. So JSON that a producer sent can be put
// inside ours, and keeps its bytes.
namespace hookspool {

/// A value such as an id, a URL or a rate, whose `text()` is how users write it.
template <class T>
concept HasText = requires(const T& value) {
  { value.text() } -> std::same_as<std::string>;
};

/// One JSON value, as compact text. Each of the project's types converts to it in the form that the
/// API documents.
class Json {
 public:
  /// Null.
  Json() = default;
  Json(std::nullptr_t /*null*/) {}
  Json(double number);
  /// A string. Bytes that are not UTF-8 become U+FFFD.
  Json(std::string_view text);
  Json(const std::string& text) : Json(std::string_view(text)) {}
  Json(const char* text) : Json(std::string_view(text)) {}
  /// A string in RFC 3339.
  Json(Time time) : Json(format_time(time)) {}
  /// A string such as "5m".
  Json(Duration duration) : Json(format_duration(duration)) {}
  /// The value exactly as it was written.
  Json(const JsonValue& value) : source_(value.source()) {}

  template <std::same_as<bool> Bool>
  Json(Bool truth) : source_(truth ? "true" : "false") {}

  template <std::integral Number>
    requires(!std::same_as<Number, bool>)
  Json(Number number) : source_(std::to_string(number)) {}

  template <class Enum>
    requires std::is_enum_v<Enum>
  Json(Enum value) : Json(name_of(value)) {}

  template <HasText T>
  Json(const T& value) : Json(value.text()) {}

  template <class T>
  Json(const std::optional<T>& value) : Json(value ? Json(*value) : Json()) {}

  template <class T>
  Json(const std::vector<T>& items) : Json(array(items)) {}

  /// An array of what `show` makes of each item.
  template <class Items, class Show = std::identity>
  [[nodiscard]] static Json array(const Items& items, Show show = {}) {
    Json json;
    json.source_ = "[]";
    for (const auto& item : items) json.append(Json(show(item)).source_);
    return json;
  }

  /// Null for an empty text or list. In our records, empty means that there is none.
  [[nodiscard]] static Json or_null(const auto& value) {
    return value.empty() ? Json() : Json(value);
  }

  /// JSON that has been checked before, exactly as it was written. Null if `source` is empty.
  [[nodiscard]] static Json of_checked_or_null(std::string_view source) {
    return source.empty() ? Json() : Json(JsonValue::of_checked(source));
  }

  [[nodiscard]] const std::string& source() const& { return source_; }
  [[nodiscard]] std::string source() && { return std::move(source_); }

 private:
  friend class JsonObject;

  /// Puts one more item or member before the closing bracket of an array or object.
  void append(std::string_view child);

  std::string source_ = "null";
};

/// A JSON object. Its members stand in the order in which they were added.
class JsonObject : public Json {
 public:
  JsonObject(std::initializer_list<std::pair<std::string_view, Json>> members = {});

  /// Appends a member, without checking whether the object already has one of that name.
  JsonObject& add(std::string_view name, const Json& value);

  /// Calls `add` for each member of another object, in their order.
  JsonObject& add_members_of(const Json& object);

  [[nodiscard]] bool empty() const { return source_ == "{}"; }
};

}  // namespace hookspool
