#include "hookspool/core/records/reply_rule.hpp"

#include <utility>

#include "hookspool/core/json/pointer.hpp"
#include "hookspool/core/json/writer.hpp"

namespace hookspool {

Result<> ReplyRule::set_pointer(std::string text, std::string_view json) {
  HS_TRY(within("pointer", parse_json_pointer(text)));
  if (!json.empty()) {
    const JsonObject condition{{text, JsonValue::of_checked(json)}};
    values = HS_TRY(within("value", Filter::parse(JsonValue::of_checked(condition.source()))));
  }
  pointer = std::move(text);
  return {};
}

std::string_view ReplyRule::values_as_json() const {
  if (values.source().empty()) return {};
  const auto condition = JsonValue::of_checked(values.source()).children().next();
  return condition ? condition->value.source() : std::string_view();
}

}  // namespace hookspool
