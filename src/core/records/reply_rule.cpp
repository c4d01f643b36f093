#include "hookspool/core/records/reply_rule.hpp"

#include "hookspool/core/json/writer.hpp"

namespace hookspool {

Result<Filter> body_value_of(std::string_view pointer, std::string_view value) {
  const JsonObject condition{{pointer, JsonValue::of_checked(value)}};
  return Filter::parse(JsonValue::of_checked(condition.source()));
}

}  // namespace hookspool
