#include "request_parts.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "hookspool/config/files.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "local_time.hpp"

namespace hookspool {

std::string field_of(std::string_view flag) {
  std::string name(flag.substr(2));
  std::ranges::replace(name, '-', '_');
  return name;
}

std::string query_of(const Arguments& arguments, const std::vector<Flag>& flags) {
  std::string query;
  for (const auto& flag : flags) {
    if (const auto value = arguments.last(flag.name))
      query += fmt::format("{}={}&", field_of(flag.name), percent_encode(*value));
  }
  return query;
}

Result<std::string> parse_moment(std::string_view text) {
  auto time = parse_local_time(text);
  if (time) return format_time(*time);
  const auto ago = parse_duration(text);
  if (!ago) return invalid(time.error().detail + " Or say how long ago, as in 2h.");
  return format_time(std::max(Time(), wall_clock_now() - *ago));
}

Flag required_operand(std::string name, std::string value_name, std::string help) {
  return {.name = std::move(name),
          .value_name = std::move(value_name),
          .help = std::move(help),
          .is_operand = true,
          .is_required = true};
}

Flag tenant_operand() {
  return required_operand("--tenant", "ID", "The tenant");
}

Result<std::string> tenant_path(const Arguments& arguments) {
  const auto id = arguments.last("--tenant").value_or("");
  if (id.empty()) return invalid("Give a tenant's id. `hookspool tenant list` shows them.");
  return "/v1/tenants/" + percent_encode(id);
}

Flag endpoint_operand() {
  return required_operand("--endpoint", "ID", "The endpoint");
}

Result<std::string> endpoint_path(const Arguments& arguments) {
  const auto text = arguments.last("--endpoint").value_or("");
  const auto id = EndpointId::parse(trim(text));
  if (!id)
    return invalid(excerpt(text) + " is no endpoint's id. `hookspool endpoint list` shows them.");
  return "/v1/endpoints/" + id->text();
}

Result<std::string> read_input(const std::string& file) {
  return file == "-" ? read_standard_input() : read_file(file);
}

Result<JsonValue> parse_json_flag(std::string_view flag, std::string_view text) {
  const auto json = JsonValue::parse(text, Limits().max_json_depth);
  return json ? json : invalid(fmt::format("{}: {}", flag, json.error().detail));
}

Result<Json> read_json_file(std::string_view flag, const std::string& file) {
  auto bytes = HS_TRY(read_input(file));
  const auto text = HS_TRY(to_utf8(std::move(bytes)));
  return HS_TRY(parse_json_flag(flag, text));
}

std::vector<Flag> rotation_flags() {
  return {{"--secret", "SECRET", "The new secret (a generated one)"},
          {"--overlap", "DURATION", "How long the old one still signs (24h)"}};
}

JsonObject body_of(const Arguments& arguments, const std::vector<Flag>& flags) {
  JsonObject body;
  for (const auto& flag : flags) {
    if (const auto value = arguments.last(flag.name)) body.add(field_of(flag.name), *value);
  }
  return body;
}

}  // namespace hookspool
