#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "hookspool/core/error.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool::templates {

/// What a placeholder stands for, on its way into a request: a text, a JSON value or an instant.
/// A value from the event points into it, so that the data is copied only once.
class Value {
 public:
  [[nodiscard]] static Value of_text(std::string text) { return {std::move(text), {}, false}; }
  [[nodiscard]] static Value of_view(std::string_view text) { return {{}, text, false}; }
  [[nodiscard]] static Value of_number(std::string digits) { return {std::move(digits), {}, true}; }
  /// `json` must have been checked.
  [[nodiscard]] static Value of_json(std::string_view json) { return {{}, json, true}; }
  [[nodiscard]] static Value of_time(Time time) {
    auto value = of_view({});
    value.time_ = time;
    return value;
  }

  /// Does what assigning `of_view` or `of_json` would, but more quickly.
  void point_at(std::string_view bytes, bool is_json) {
    owned_.clear();
    borrowed_ = bytes;
    is_json_ = is_json;
    time_.reset();
  }

  /// The text, or the JSON as it was written. Empty for an instant.
  [[nodiscard]] std::string_view bytes() const { return owned_.empty() ? borrowed_ : owned_; }
  [[nodiscard]] bool is_json() const { return is_json_; }
  [[nodiscard]] bool is(JsonValue::Kind kind) const {
    return is_json_ && !bytes().empty() && JsonValue::of_checked(bytes()).kind() == kind;
  }
  [[nodiscard]] const std::optional<Time>& time() const { return time_; }

  [[nodiscard]] bool is_empty_text() const {
    return !time_ && bytes() == (is_json_ ? R"("")" : "");
  }

  /// Whether it is anything but null, false, or an empty text, array or object.
  [[nodiscard]] bool counts_as_given() const;

  /// Makes it a text. A JSON string loses its quotes and escapes, null becomes empty, any other
  /// JSON stays as it was written, and an instant is written in RFC 3339.
  [[nodiscard]] Result<> make_text();

 private:
  Value(std::string owned, std::string_view borrowed, bool is_json)
      : owned_(std::move(owned)), borrowed_(borrowed), is_json_(is_json) {}

  std::string owned_;
  std::string_view borrowed_;
  bool is_json_;
  std::optional<Time> time_;
};

}  // namespace hookspool::templates
