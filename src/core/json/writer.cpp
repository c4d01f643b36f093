#include "hookspool/core/json/writer.hpp"

#include <fmt/format.h>

#include "hookspool/core/json/string.hpp"

namespace hookspool {

Json::Json(double number) : source_(fmt::format("{}", number)) {
  // A whole number is written as 2.0, not 2. Some readers choose a type by the spelling, and would
  // otherwise see an integer in a field that has decimals at other times.
  if (source_.find_first_of(".e") == std::string::npos) source_ += ".0";
}

Json::Json(std::string_view text) {
  source_.clear();
  append_json_string(source_, text);
}

void Json::append(std::string_view child) {
  const char closing = source_.back();
  source_.pop_back();
  if (source_.size() > 1) source_ += ',';
  source_ += child;
  source_ += closing;
}

JsonObject::JsonObject(std::initializer_list<std::pair<std::string_view, Json>> members) {
  source_ = "{}";
  for (const auto& [name, value] : members) add(name, value);
}

JsonObject& JsonObject::add(std::string_view name, const Json& value) {
  append(Json(name).source_ + ':' + value.source_);
  return *this;
}

JsonObject& JsonObject::add_members_of(const Json& object) {
  for (auto members = JsonValue::of_checked(object.source_).children();
       const auto member = members.next();)
    add(member->name, member->value);
  return *this;
}

}  // namespace hookspool
