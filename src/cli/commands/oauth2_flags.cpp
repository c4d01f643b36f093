#include "oauth2_flags.hpp"

#include <algorithm>
#include <array>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "hookspool/config/options.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

Result<Json> member_as_text(const std::string& value) {
  return value;
}

Result<Json> member_as_json(const std::string& value) {
  return HS_TRY(JsonValue::parse(value, Limits().max_json_depth));
}

Result<Json> member_from_pem_file(const std::string& file) {
  const auto text = to_utf8(HS_TRY(read_input(file)));
  // An empty value would keep the stored key, and the command would seem to have replaced it.
  if (text && !text->empty() && is_utf8(*text)) return *text;
  return invalid("The file is empty or not text. Give a key in PEM, not in DER or PKCS#12.");
}

struct MemberFlag {
  std::string_view member;
  std::string_view value_name;
  std::string_view help;
  Result<Json> (*read)(const std::string&) = member_as_text;

  [[nodiscard]] std::string flag() const { return flag_of(fmt::format("oauth2_{}", member)); }
};

constexpr auto oauth2_member_flags = std::to_array<MemberFlag>({
    {"token_url", "URL", "Where OAuth2 tokens come from"},
    {"client_id", "ID", "The OAuth2 client"},
    {"client_secret", "SECRET", "The client's secret"},
    {"private_key", "FILE", "A PEM key that signs assertions", member_from_pem_file},
    {"scope", "SCOPE", "What the token is asked for"},
    {"params", "JSON", "More fields of the token request", member_as_json},
    {"grant_type", "GRANT", "client_credentials or jwt_bearer"},
    {"client_auth", "WAY", "Where the secret goes: basic or body"},
    {"algorithm", "NAME", "RS256, PS256 or ES256 (by the key's type)"},
    {"key_id", "ID", "The provider's id for the key"},
    {"thumbprint", "HEX", "The hash of the key's certificate"},
    {"subject", "USER", "For whom the jwt_bearer grant asks"},
    {"audience", "TEXT", "The assertion's aud (the token URL)"},
    {"claims", "JSON", "More claims of the assertion", member_as_json},
});

bool is_given_as_flag(std::string_view member, const Arguments& arguments) {
  return std::ranges::any_of(oauth2_member_flags, [&](const MemberFlag& row) {
    return same_name(row.member, member) && arguments.has(row.flag());
  });
}

/// The daemon works `client_auth` out from the credentials. What it shows must not be sent back
/// with flags that change those, unless it only says where a secret goes that is still in use.
bool is_client_auth_outdated(const JsonValue& shown, const Arguments& arguments) {
  const auto way = shown.member("client_auth");
  const auto name = way ? way->text().value_or("") : "";
  const bool gets_first_key =
      is_given_as_flag("private_key", arguments) && !shown.member("algorithm");
  return (name != "basic" && name != "body") || gets_first_key;
}

}  // namespace

std::vector<Flag> oauth2_flags() {
  std::vector<Flag> flags;
  flags.reserve(oauth2_member_flags.size());
  for (const auto& row : oauth2_member_flags)
    flags.push_back({row.flag(), std::string(row.value_name), std::string(row.help)});
  return flags;
}

bool has_oauth2_flag(const Arguments& arguments) {
  return std::ranges::any_of(oauth2_member_flags,
                             [&](const MemberFlag& row) { return arguments.has(row.flag()); });
}

Result<JsonObject> with_oauth2_flags(const JsonObject& body, const Arguments& arguments,
                                     const std::optional<JsonValue>& shown) {
  if (!has_oauth2_flag(arguments)) return body;
  JsonObject changed;
  auto base = shown ? shown->member("oauth2") : std::nullopt;
  bool drops_client_auth = base && is_client_auth_outdated(*base, arguments);
  for (auto fields = JsonValue::of_checked(body.source()).children();
       const auto field = fields.next();) {
    if (same_name("oauth2", field->name)) {
      base = field->value;
      drops_client_auth = false;
    } else {
      changed.add(field->name, field->value);
    }
  }

  JsonObject oauth2;
  for (auto members = base.value_or(JsonValue::of_checked("{}")).children();
       const auto member = members.next();) {
    const bool is_dropped = drops_client_auth && member->name == "client_auth";
    if (!is_dropped && !is_given_as_flag(member->name, arguments))
      oauth2.add(member->name, member->value);
  }
  for (const auto& row : oauth2_member_flags) {
    const auto value = arguments.last(row.flag());
    if (!value) continue;
    const auto json = row.read(*value);
    if (!json) return invalid(fmt::format("{}: {}", row.flag(), json.error().detail));
    oauth2.add(row.member, *json);
  }
  return changed.add("oauth2", oauth2);
}

}  // namespace hookspool
