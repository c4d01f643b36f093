#include "assertion.hpp"

#include <algorithm>
#include <string>
#include <string_view>

#include <fmt/format.h>

#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/text/base64.hpp"

namespace hookspool {
namespace {

/// An assertion is dated back a little, because a server whose clock is behind refuses one from its
/// future. The strictest limit on its life is Salesforce's, of three minutes.
constexpr Duration assertion_head_start = 10s;
constexpr Duration assertion_life = 2min;

std::string to_jwt_part(std::string_view bytes) {
  auto text = to_base64(bytes);
  std::ranges::replace(text, '+', '-');
  std::ranges::replace(text, '/', '_');
  std::erase(text, '=');
  return text;
}

/// A random UUID, which is the form that Entra and Auth0 ask for. A counter would repeat itself on
/// another node, or after a restart.
std::string new_jwt_id() {
  const auto hex = to_hex(random_bytes(15));
  return fmt::format("{}-{}-4{}-a{}-{}", hex.substr(0, 8), hex.substr(8, 4), hex.substr(12, 3),
                     hex.substr(15, 3), hex.substr(18));
}

JsonObject jwt_header(const Assertion& assertion) {
  constexpr std::size_t sha1_size = 20;
  JsonObject header{{"alg", assertion.algorithm}, {"typ", "JWT"}};
  if (!assertion.key_id.empty()) header.add("kid", assertion.key_id);
  if (const auto& hash = assertion.thumbprint; !hash.empty())
    header.add(hash.size() == sha1_size ? "x5t" : "x5t#S256", to_jwt_part(hash));
  return header;
}

JsonObject jwt_claims(const OAuth2Client& client, const Assertion& assertion, Time now) {
  const auto issued_at = (now - assertion_head_start).time_since_epoch() / 1s;
  JsonObject claims{
      {"iss", client.client_id},
      {"aud", assertion.audience.empty() ? client.token_url.text() : assertion.audience},
      {"iat", issued_at},
      {"exp", issued_at + (assertion_life / 1s)},
      {"jti", new_jwt_id()}};
  if (client.grant_type == GrantType::client_credentials) {
    claims.add("sub", client.client_id).add("nbf", issued_at);
  } else if (!assertion.subject.empty()) {
    claims.add("sub", assertion.subject);
  }
  if (assertion.claims.empty()) return claims;
  for (auto more = JsonValue::of_checked(assertion.claims).children();
       const auto claim = more.next();)
    claims.add(claim->name, claim->value);
  return claims;
}

}  // namespace

std::optional<Secret> sign_assertion(const OAuth2Client& client, const Assertion& assertion,
                                     Time now) {
  const auto content = to_jwt_part(jwt_header(assertion).source()) + '.' +
                       to_jwt_part(jwt_claims(client, assertion, now).source());
  const auto signature = assertion.key.sign(assertion.algorithm, content);
  if (!signature) return std::nullopt;
  return Secret(content + '.' + to_jwt_part(*signature));
}

}  // namespace hookspool
