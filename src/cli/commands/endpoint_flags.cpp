#include "endpoint_flags.hpp"

#include <fmt/format.h>

#include "hookspool/config/options.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/intake/endpoint_fields.hpp"
#include "oauth2_flags.hpp"

namespace hookspool {
namespace {

using Values = std::vector<std::string>;

Json list_from(const Values& values) {
  std::vector<std::string_view> items;
  for (std::string_view rest : values) {
    while (!rest.empty()) items.push_back(trim(take_until(rest, ',')));
  }
  return items;
}

Result<Json> headers_from(const Values& values) {
  JsonObject headers;
  for (std::string_view line : values) {
    if (line.find(':') == std::string_view::npos) return invalid("Write it as 'Name: value'.");
    const auto name = trim(take_until(line, ':'));
    headers.add(name, trim(line));
  }
  return headers;
}

/// `values` has one item for each time that the flag was given.
Result<Json> field_from(FieldFlag::Form form, const Values& values) {
  using enum FieldFlag::Form;
  switch (form) {
    case json: return HS_TRY(JsonValue::parse(values.back(), Limits().max_json_depth));
    case list: return list_from(values);
    case list_or_none: return list_from(values.back() == "none" ? Values() : values);
    case headers: return headers_from(values);
    case text: break;
  }
  return values.back();
}

Result<> add_from_file(const std::string& file, JsonObject& body) {
  const auto json = HS_TRY(read_json_file("--fields", file));
  const auto object = JsonValue::of_checked(json.source());
  if (object.kind() != JsonValue::Kind::object)
    return invalid(fmt::format("--fields: Give an object, not {}.", object.kind_name()));
  body.add_members_of(json);
  return {};
}

}  // namespace

std::vector<Flag> endpoint_flags() {
  std::vector<Flag> flags;
  for (const auto& field : endpoint_fields()) {
    const auto& [value_name, help, form] = field.flag;
    if (!value_name.empty())
      flags.push_back({flag_of(field.name), std::string(value_name), std::string(help)});
  }
  for (auto& flag : oauth2_flags()) flags.push_back(std::move(flag));
  flags.push_back({"--fields", "FILE",
                   "More fields as JSON, such as oauth2, tls or secrets. - is standard input"});
  return flags;
}

Result<JsonObject> endpoint_body(const Arguments& arguments) {
  JsonObject body;
  if (const auto url = arguments.last("--to")) body.add("url", *url);
  for (const auto& field : endpoint_fields()) {
    const auto flag = flag_of(field.name);
    if (field.flag.value_name.empty() || !arguments.has(flag)) continue;
    const auto json = field_from(field.flag.form, arguments.all(flag));
    if (!json) return invalid(fmt::format("{}: {}", flag, json.error().detail));
    body.add(field.name, *json);
  }
  for (const auto& name : arguments.all("--clear")) body.add(name, nullptr);
  if (const auto file = arguments.last("--fields")) HS_TRY(add_from_file(*file, body));
  return body;
}

}  // namespace hookspool
