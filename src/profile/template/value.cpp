#include "value.hpp"

namespace hookspool::templates {

Result<> Value::make_text() {
  if (time_) *this = of_text(format_time(*time_));
  if (!is_json_) return {};
  const auto json = JsonValue::of_checked(bytes());
  if (json.kind() == JsonValue::Kind::null) {
    *this = of_view({});
  } else if (json.kind() == JsonValue::Kind::string) {
    const auto inside = json.source().substr(1, json.source().size() - 2);
    *this = inside.find('\\') == std::string_view::npos ? of_view(inside)
                                                        : of_text(HS_TRY(json.text()));
  }
  is_json_ = false;
  return {};
}

}  // namespace hookspool::templates
