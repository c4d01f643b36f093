#include "value.hpp"

#include "hookspool/core/text/ascii.hpp"

namespace hookspool::templates {

bool Value::counts_as_given() const {
  if (!is_json_) return !is_empty_text();
  const auto json = trim(bytes());
  if (json.starts_with('[') || json.starts_with('{'))
    return !trim(json.substr(1, json.size() - 2)).empty();
  return json != "false" && json != "null" && json != R"("")";
}

Result<> Value::make_text() {
  if (time_) *this = of_text(format_time(*time_));
  if (!is_json_) return {};
  const auto json = JsonValue::of_checked(bytes());
  if (json.kind() == JsonValue::Kind::null) {
    point_at({}, false);
  } else if (json.kind() == JsonValue::Kind::string) {
    const auto inside = json.source().substr(1, json.source().size() - 2);
    if (inside.find('\\') == std::string_view::npos) {
      point_at(inside, false);
    } else {
      *this = of_text(HS_TRY(json.text()));
    }
  }
  is_json_ = false;
  return {};
}

}  // namespace hookspool::templates
