#include "endpoint_flags.hpp"

#include <array>

#include <fmt/format.h>

#include "hookspool/core/json/string.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

using Values = std::vector<std::string>;

Result<std::string> as_text(const Values& values) {
  std::string json;
  append_json_string(json, values.back());
  return json;
}

Result<std::string> as_json(const Values& values) {
  return std::string(HS_TRY(JsonValue::parse(values.back(), Limits().max_json_depth)).source());
}

Result<std::string> as_list(const Values& values) {
  std::string items;
  for (std::string_view rest : values) {
    while (!rest.empty()) {
      if (!items.empty()) items += ',';
      append_json_string(items, trim(take_until(rest, ',')));
    }
  }
  return "[" + items + "]";
}

Result<std::string> as_waits(const Values& values) {
  return as_list(values.back() == "none" ? Values() : values);
}

Result<std::string> as_headers(const Values& values) {
  JsonObject headers;
  for (std::string_view line : values) {
    if (line.find(':') == std::string_view::npos) return invalid("Write it as 'Name: value'.");
    const auto name = trim(take_until(line, ':'));
    headers.add_text(name, trim(line));
  }
  return headers.json();
}

struct Field {
  std::string_view flag;
  std::string_view value_name;
  std::string_view help;
  Result<std::string> (*to_json)(const Values&) = as_text;
};

constexpr auto fields = std::to_array<Field>({
    {"--name", "TEXT", "A name for people"},
    {"--description", "TEXT", "What it is for"},
    {"--events", "TYPES", "Types or patterns, such as 'order.*,invoice.paid' (*)", as_list},
    {"--filter", "JSON", "Values that the data must have, by JSON Pointer", as_json},
    {"--profile", "NAME", "The wire format"},
    {"--secret", "SECRET", "The signing secret (a new one)"},
    {"--secret-source", "SOURCE", "Whose secret signs: endpoint or tenant"},
    {"--key-id", "ID", "For profiles that name the key"},
    {"--headers", "'NAME: VALUE'", "A header to send. Repeat it for more", as_headers},
    {"--username", "NAME", "For Basic auth"},
    {"--password", "PASSWORD", "For Basic auth"},
    {"--retry", "WAITS", "The waits after each failure, such as 1m,5m,1h, or none", as_waits},
    {"--timeout", "DURATION", "For a whole attempt"},
    {"--success-statuses", "STATUSES", "Those that succeed, such as 2xx,302", as_list},
    {"--rate-limit", "RATE", "Such as 10/s"},
    {"--max-concurrency", "N", "The most requests in flight", as_json},
    {"--state", "STATE", "active, paused or disabled"},
    {"--tenant", "ID", "Whose it is (default). It cannot be changed"},
});

Result<> add_from_file(const std::string& file, JsonObject& body) {
  auto bytes = HS_TRY(read_input(file));
  const auto text = HS_TRY(to_utf8(std::move(bytes)));
  const auto object = JsonValue::parse(text, Limits().max_json_depth);
  if (!object) return invalid("--fields: " + object.error().detail);
  if (object->kind() != JsonValue::Kind::object)
    return invalid(fmt::format("--fields: Give an object, not {}.", object->kind_name()));
  for (auto members = object->children(); const auto member = members.next();)
    body.add_json(member->name, member->value.source());
  return {};
}

}  // namespace

std::vector<Flag> endpoint_flags() {
  std::vector<Flag> flags;
  flags.reserve(fields.size() + 1);
  for (const auto& field : fields)
    flags.push_back(
        {std::string(field.flag), std::string(field.value_name), std::string(field.help)});
  flags.push_back({"--fields", "FILE",
                   "More fields as JSON, such as oauth2, tls or secrets. - is standard input"});
  return flags;
}

Result<JsonObject> endpoint_body(const Arguments& arguments) {
  JsonObject body;
  if (const auto url = arguments.last("--to")) body.add_text("url", *url);
  for (const auto& field : fields) {
    if (!arguments.has(field.flag)) continue;
    const auto json = field.to_json(arguments.all(field.flag));
    if (!json) return invalid(fmt::format("{}: {}", field.flag, json.error().detail));
    body.add_json(field_of(field.flag), *json);
  }
  for (const auto& name : arguments.all("--clear")) body.add_json(name, "null");
  if (const auto file = arguments.last("--fields")) HS_TRY(add_from_file(*file, body));
  return body;
}

}  // namespace hookspool
