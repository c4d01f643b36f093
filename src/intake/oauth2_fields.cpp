#include "oauth2_fields.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "credential_fields.hpp"
#include "hookspool/core/http/unclear_url.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

constexpr auto oauth2_fields = std::to_array<std::string_view>(
    {"token_url", "client_id", "client_secret", "scope", "client_auth", "params", "grant_type",
     "private_key", "algorithm", "key_id", "thumbprint", "subject", "audience", "claims"});
constexpr auto assertion_fields = std::to_array<std::string_view>(
    {"private_key", "algorithm", "key_id", "thumbprint", "subject", "audience", "claims"});

constexpr std::size_t max_extra_members = 20;
constexpr std::size_t max_extra_bytes = 4 * kib;
constexpr std::size_t sha1_bytes = 20;
constexpr std::size_t sha256_bytes = 32;

/// A form field or a claim that hookspool sets itself, and the field of `oauth2` that decides it.
struct OwnName {
  std::string_view name;
  std::string_view decided_by;
};

constexpr auto own_params = std::to_array<OwnName>({{"grant_type", "grant_type"},
                                                    {"scope", "scope"},
                                                    {"client_secret", "client_secret"},
                                                    {"assertion", "private_key"},
                                                    {"client_assertion", "private_key"},
                                                    {"client_assertion_type", "private_key"}});
constexpr auto own_claims = std::to_array<OwnName>({{"iss", "client_id"},
                                                    {"sub", "subject"},
                                                    {"aud", "audience"},
                                                    {"iat", ""},
                                                    {"nbf", ""},
                                                    {"exp", ""},
                                                    {"jti", ""}});

Failure refuse_own_name(const OwnName& own) {
  auto detail = fmt::format("hookspool sets {} itself. Leave it out here", excerpt(own.name));
  if (!own.decided_by.empty()) detail += fmt::format(", and use `oauth2.{}`", own.decided_by);
  return invalid(detail + '.');
}

/// The members of `params` or `claims`, which are added to those that hookspool sets.
Result<std::vector<JsonChild>> extra_members(const JsonValue& object,
                                             std::span<const OwnName> own_names) {
  if (object.kind() != JsonValue::Kind::object)
    return invalid(fmt::format("Send a JSON object, not {}.", object.kind_name()));
  if (object.source().find("PRIVATE KEY") != std::string_view::npos) {
    return invalid(
        "This has a private key, and it is shown to whoever reads the endpoint. Put the key into "
        "`oauth2.private_key` alone.");
  }
  std::vector<JsonChild> members;
  std::size_t bytes = 0;
  for (auto children = object.children(); const auto member = children.next();) {
    bytes += member->name.size() + member->value.source().size();
    if (members.size() == max_extra_members || bytes > max_extra_bytes) {
      return invalid(fmt::format("Keep it to {} members and {}.", max_extra_members,
                                 format_size(max_extra_bytes)));
    }
    if (member->name.empty()) return invalid("A member has no name. Name it, or remove it.");
    const auto own = std::ranges::find(own_names, member->name, &OwnName::name);
    if (own != own_names.end()) return refuse_own_name(*own);
    if (std::ranges::count(members, member->name, &JsonChild::name) > 0)
      return fail(Code::duplicate_field, excerpt(member->name) + " is given twice. Send it once.");
    members.push_back(*member);
  }
  return members;
}

Result<Query> read_params(const JsonValue& object, ClientAuth client_auth) {
  Query params;
  for (const auto& [name, value, source] : HS_TRY(extra_members(object, own_params))) {
    // Without authentication the form names no client, and some servers want it to.
    if (name == "client_id" && client_auth != ClientAuth::none)
      return refuse_own_name({.name = name, .decided_by = name});
    const auto text =
        value.kind() == JsonValue::Kind::boolean ? std::string(value.source()) : value.text();
    if (!text) return invalid(fmt::format("Give the value of {} as a string.", excerpt(name)));
    params.emplace_back(name, *text);
  }
  return params;
}

Result<std::string> read_claims(const JsonValue& object) {
  JsonObject claims;
  for (const auto& claim : HS_TRY(extra_members(object, own_claims)))
    claims.add(claim.name, claim.value);
  return claims.empty() ? "" : std::move(claims).source();
}

Result<GrantType> parse_grant_type(std::string_view text) {
  return text == jwt_bearer_urn ? GrantType::jwt_bearer : parse_enum<GrantType>(text);
}

Result<std::string> parse_thumbprint(std::string_view text) {
  std::string digits(text);
  std::erase_if(digits, [](char c) { return c == ':' || c == ' '; });
  auto bytes = from_hex(digits).value_or("");
  if (bytes.size() == sha1_bytes || bytes.size() == sha256_bytes) return bytes;
  return invalid(
      "Give the certificate's SHA-256 or SHA-1 hash in hex. It follows the = in the output of: "
      "openssl x509 -in cert.pem -noout -fingerprint -sha256");
}

/// Reads `client_auth`. Without it, the credentials that the request gives decide, and if it gives
/// none, those that are stored.
Result<ClientAuth> read_client_auth(const Fields& fields, GrantType grant,
                                    const OAuth2Client* stored) {
  const auto named = HS_TRY(fields.read("client_auth", parse_enum<ClientAuth>));
  const bool is_bearer = grant == GrantType::jwt_bearer;
  if (named == (is_bearer ? ClientAuth::private_key_jwt : ClientAuth::none)) {
    return in_field("client_auth", {.detail = fmt::format("{} does not go with the grant type {}. "
                                                          "Leave it out, or change `grant_type`.",
                                                          name_of(*named), name_of(grant))});
  }
  if (named) return *named;
  if (fields.has_value("client_secret")) return ClientAuth::basic;
  if (stored != nullptr && stored->grant_type == grant && stored->has_secret() &&
      (is_bearer || fields.is_blank("private_key")))
    return ClientAuth::basic;
  if (is_bearer) return ClientAuth::none;
  const auto is_given = [&](std::string_view name) { return !fields.is_blank(name); };
  const bool has_key =
      (stored != nullptr && stored->assertion) || std::ranges::any_of(assertion_fields, is_given);
  return has_key ? ClientAuth::private_key_jwt : ClientAuth::basic;
}

/// A field that would have no effect is refused, so that nobody believes it to be in use.
Result<> check_none_is_idle(const Fields& fields, const OAuth2Client& client) {
  const auto refuse = [&](std::string_view name, std::string_view advice) {
    return in_field(std::string(name),
                    {.detail = fmt::format("This has no effect, because the client {}", advice)});
  };
  if (!client.has_secret() && fields.has_value("client_secret")) {
    return refuse("client_secret",
                  fmt::format("has the `client_auth` {}. Leave one of the two out.",
                              name_of(client.client_auth)));
  }
  if (client.grant_type == GrantType::jwt_bearer) return {};
  if (!fields.is_blank("subject")) {
    return refuse("subject",
                  R"(acts for itself. Leave it out, or add "grant_type": "jwt_bearer".)");
  }
  if (!client.has_secret()) return {};
  for (const auto name : assertion_fields) {
    if (fields.is_blank(name)) continue;
    return refuse(name, name == "audience"
                            ? "signs no assertion. For a field of the form, as Auth0 wants it, "
                              R"(write "params": {"audience": "..."}.)"
                            : "proves itself with a secret. Leave it out, or sign with a key and "
                              "leave out `client_secret` and `client_auth`.");
  }
  return {};
}

Result<JwtAlgorithm> read_algorithm(const Fields& fields, KeyType type) {
  const bool is_rsa = type == KeyType::rsa;
  const auto algorithm = HS_TRY(fields.read("algorithm", parse_enum<JwtAlgorithm>))
                             .value_or(is_rsa ? JwtAlgorithm::rs256 : JwtAlgorithm::es256);
  if (key_type_of(algorithm) == type) return algorithm;
  return in_field("algorithm",
                  {.detail = is_rsa ? "The key is an RSA key. Choose RS256 or PS256, or give a "
                                      "P-256 key."
                                    : "The key is a P-256 key. Choose ES256, or give an RSA key."});
}

/// `kept` is the stored client whose key may be used, or null.
Result<Assertion> read_assertion(const Fields& fields, const OAuth2Client* kept) {
  if (const auto given = fields.json("private_key");
      given && given->kind() == JsonValue::Kind::object) {
    return in_field("private_key",
                    {.detail = "Give the key as a string of PEM, not as an object."});
  }
  auto key = HS_TRY(fields.read("private_key", PrivateKey::parse));
  if (!key && kept != nullptr && kept->assertion) key = kept->assertion->key;
  if (!key)
    return missing_field("private_key", R"("private_key": "-----BEGIN PRIVATE KEY-----...")");

  Assertion assertion{.key = *std::move(key)};
  assertion.algorithm = HS_TRY(read_algorithm(fields, assertion.key.type()));
  assertion.key_id = HS_TRY(fields.label("key_id"));
  assertion.thumbprint = HS_TRY(fields.read("thumbprint", parse_thumbprint)).value_or("");
  assertion.subject = HS_TRY(fields.label("subject"));
  assertion.audience = HS_TRY(fields.label("audience"));
  if (const auto claims = fields.json("claims"); claims && !fields.is_blank("claims"))
    assertion.claims = HS_TRY(within("claims", read_claims(*claims)));
  return assertion;
}

Result<Secret> read_client_secret(const Fields& fields, const OAuth2Client* kept) {
  if (auto secret = HS_TRY(fields.read("client_secret", parse_secret))) return *std::move(secret);
  if (kept != nullptr && kept->has_secret()) return kept->client_secret;
  return missing_field("client_secret", R"("client_secret": "...")");
}

Result<Url> read_token_url(const Fields& fields, const IntakeRules& rules,
                           const OAuth2Client* stored) {
  const auto parse = [&](std::string_view text) -> Result<Url> {
    if (stored == nullptr || text != stored->token_url.text())
      HS_TRY(check_url_is_clear(text, "Give the login as `client_id` and `client_secret`."));
    return parse_guarded_url(text, rules);
  };
  if (auto url = HS_TRY(fields.read("token_url", parse))) return *std::move(url);
  return missing_field("token_url", R"("token_url": "https://login.example.com/token")");
}

Result<OAuth2Client> read_client(const Fields& fields, const IntakeRules& rules,
                                 const OAuth2Client* stored) {
  OAuth2Client client;
  client.token_url = HS_TRY(read_token_url(fields, rules, stored));
  client.client_id = HS_TRY(fields.label("client_id"));
  if (client.client_id.empty()) return missing_field("client_id", R"("client_id": "hookspool")");
  client.grant_type =
      HS_TRY(fields.read("grant_type", parse_grant_type)).value_or(GrantType::client_credentials);
  client.client_auth = HS_TRY(read_client_auth(fields, client.grant_type, stored));
  HS_TRY(check_none_is_idle(fields, client));

  const bool has_moved = stored != nullptr && stored->token_url.origin != client.token_url.origin;
  const auto* kept = has_moved ? nullptr : stored;
  if (client.has_secret()) client.client_secret = HS_TRY(read_client_secret(fields, kept));
  if (client.grant_type == GrantType::jwt_bearer || !client.has_secret())
    client.assertion = HS_TRY(read_assertion(fields, kept));

  const auto scope = HS_TRY(fields.text("scope"));
  client.scope = without_padding(scope);
  if (const auto params = fields.json("params"); params && !fields.is_blank("params"))
    client.params = HS_TRY(within("params", read_params(*params, client.client_auth)));
  return client;
}

}  // namespace

Result<std::shared_ptr<const OAuth2Client>> read_oauth2(const Fields& endpoint,
                                                        const IntakeRules& rules,
                                                        const OAuth2Client* stored) {
  const auto fields = HS_TRY(endpoint.object("oauth2", oauth2_fields));
  if (!fields) return nullptr;
  return std::make_shared<const OAuth2Client>(
      HS_TRY(within("oauth2", read_client(*fields, rules, stored))));
}

Json show_oauth2_client(const OAuth2Client& client) {
  JsonObject shown{{"token_url", client.token_url},
                   {"client_id", client.client_id},
                   {"scope", Json::or_null(client.scope)},
                   {"client_auth", client.client_auth}};
  // The rest is shown only where it is set, so that a plain client reads as it does in a release
  // that has none of it.
  if (!client.params.empty()) shown.add("params", client.params_as_json());
  if (client.grant_type != GrantType::client_credentials)
    shown.add("grant_type", client.grant_type);
  if (!client.assertion) return shown;

  const auto& [key, algorithm, key_id, thumbprint, subject, audience, claims] = *client.assertion;
  shown.add("algorithm", algorithm);
  if (!key_id.empty()) shown.add("key_id", key_id);
  if (!thumbprint.empty()) shown.add("thumbprint", to_hex(thumbprint));
  if (!subject.empty()) shown.add("subject", subject);
  if (!audience.empty()) shown.add("audience", audience);
  if (!claims.empty()) shown.add("claims", JsonValue::of_checked(claims));
  return shown;
}

}  // namespace hookspool
