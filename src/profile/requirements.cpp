#include "hookspool/profile/requirements.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

bool is_uuid(std::string_view text) {
  constexpr std::string_view form = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";
  return std::ranges::equal(
      text, form, [](char c, char wanted) { return wanted == '-' ? c == '-' : is_hex_digit(c); });
}

bool is_of(DataKind kind, const JsonValue& value) {
  switch (kind) {
    case DataKind::any: return true;
    case DataKind::string: return value.kind() == JsonValue::Kind::string;
    case DataKind::number: return value.kind() == JsonValue::Kind::number;
    case DataKind::boolean: return value.kind() == JsonValue::Kind::boolean;
    case DataKind::object: return value.kind() == JsonValue::Kind::object;
    case DataKind::array: return value.kind() == JsonValue::Kind::array;
    case DataKind::uuid: return is_uuid(value.text().value_or(""));
  }
  return false;
}

std::string_view describe(DataKind kind) {
  constexpr auto words = std::to_array<std::string_view>(
      {"any value", "a string", "a number", "a boolean (true or false, with no quotes)",
       "an object", "an array", "a UUID like \"3f2b8c1e-5d47-4a9b-b6e0-7c1d2a9f4e58\""});
  return words.at(static_cast<std::size_t>(kind));
}

}  // namespace

Result<> Requirements::check_destination(const Destination& destination) const {
  if (https && !destination.url.tls && !destination.url.is_loopback()) {
    return in_field("url", {.code = Code::destination_refused,
                            .detail = "This profile sends over HTTPS only. Use https://."});
  }
  const auto& given = destination.credentials.login;
  if (login && (!given || given->password.reveal().empty())) {
    return in_field(given ? "password" : "username",
                    {.code = Code::missing_field,
                     .detail = "This profile needs a `username` and a `password`. Add both."});
  }
  return {};
}

Result<> Requirements::check_data(std::string_view data) const {
  if (!object) return {};
  const auto root = JsonValue::of_checked(data);
  if (root.kind() != JsonValue::Kind::object) {
    return fail(Code::invalid_value,
                fmt::format("`data` must be an object, not {}.", root.kind_name()), "data");
  }
  for (const auto& [name, kind] : members) {
    const auto value = root.member(name);
    if (value && is_of(kind, *value)) continue;
    return fail(value ? Code::invalid_value : Code::missing_field,
                fmt::format("`data.{}` {} {}.", name, value ? "must be" : "is required. Add it, as",
                            describe(kind)),
                "data." + name);
  }
  return {};
}

Result<> Requirements::check_body_size(std::size_t bytes) const {
  if (!max_body_bytes || bytes <= *max_body_bytes) return {};
  return fail(Code::body_too_large,
              fmt::format("The body would have {} bytes, and it may have {}. {}", bytes,
                          *max_body_bytes, size_advice),
              "data");
}

}  // namespace hookspool
