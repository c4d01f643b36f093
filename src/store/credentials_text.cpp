#include "credentials_text.hpp"

#include <memory>

#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/text/base64.hpp"

namespace hookspool {
namespace {

Result<std::string> text_member(const JsonValue& object, std::string_view name) {
  const auto member = object.member(name);
  return member ? member->text() : invalid("A member is missing.");
}

Result<std::string> bytes_member(const JsonValue& object, std::string_view name) {
  auto bytes = from_base64(HS_TRY(text_member(object, name)));
  if (!bytes) return invalid("A member is not base64.");
  return *std::move(bytes);
}

Result<Login> read_stored_login(const JsonValue& object) {
  auto username = HS_TRY(text_member(object, "username"));
  Secret password(HS_TRY(bytes_member(object, "password")));
  return Login{.username = std::move(username), .password = std::move(password)};
}

Result<Assertion> read_stored_assertion(const JsonValue& object) {
  const auto algorithm =
      HS_TRY(text_member(object, "algorithm").and_then(parse_enum<JwtAlgorithm>));
  Secret der(HS_TRY(bytes_member(object, "key")));
  Assertion assertion{.key = {key_type_of(algorithm), std::move(der)}, .algorithm = algorithm};
  assertion.key_id = HS_TRY(text_member(object, "key_id"));
  assertion.thumbprint = HS_TRY(bytes_member(object, "thumbprint"));
  assertion.subject = HS_TRY(text_member(object, "subject"));
  assertion.audience = HS_TRY(text_member(object, "audience"));
  assertion.claims = HS_TRY(text_member(object, "claims"));
  return assertion;
}

Result<OAuth2Client> read_stored_client(const JsonValue& object) {
  OAuth2Client client;
  client.token_url = HS_TRY(text_member(object, "token_url").and_then(Url::parse));
  client.client_id = HS_TRY(text_member(object, "client_id"));
  client.client_secret = Secret(HS_TRY(text_member(object, "client_secret")));
  client.scope = HS_TRY(text_member(object, "scope"));
  client.client_auth = HS_TRY(text_member(object, "client_auth").and_then(parse_enum<ClientAuth>));
  if (const auto params = object.member("params")) {
    for (auto members = params->children(); const auto member = members.next();)
      client.params.emplace_back(member->name, HS_TRY(member->value.text()));
  }
  if (const auto assertion = object.member("assertion")) {
    client.grant_type = HS_TRY(text_member(object, "grant_type").and_then(parse_enum<GrantType>));
    client.assertion = HS_TRY(read_stored_assertion(*assertion));
  }
  return client;
}

Result<Credentials> read_stored_credentials(const JsonValue& object) {
  Credentials credentials;
  if (const auto headers = object.member("headers")) {
    for (auto items = headers->children(); const auto item = items.next();) {
      auto& header = credentials.headers.emplace_back();
      header.name = HS_TRY(text_member(item->value, "name"));
      header.value = Secret(HS_TRY(text_member(item->value, "value")));
    }
  }
  if (const auto login = object.member("login"))
    credentials.login = HS_TRY(read_stored_login(*login));
  if (const auto client = object.member("oauth2"))
    credentials.oauth2 = std::make_shared<const OAuth2Client>(HS_TRY(read_stored_client(*client)));
  if (const auto tls = object.member("tls")) {
    auto ca = HS_TRY(text_member(*tls, "ca"));
    auto cert = HS_TRY(text_member(*tls, "cert"));
    Secret key(HS_TRY(text_member(*tls, "key")));
    credentials.tls =
        std::make_shared<const TlsIdentity>(std::move(ca), std::move(cert), std::move(key));
  }
  return credentials;
}

JsonObject stored_client(const OAuth2Client& client) {
  JsonObject object{{"token_url", client.token_url},
                    {"client_id", client.client_id},
                    {"client_secret", client.client_secret.reveal()},
                    {"scope", client.scope},
                    {"client_auth", client.client_auth}};
  if (!client.params.empty()) object.add("params", client.params_as_json());
  if (!client.assertion) return object;
  const auto& [key, algorithm, key_id, thumbprint, subject, audience, claims] = *client.assertion;
  return object.add("grant_type", client.grant_type)
      .add("assertion", JsonObject{{"key", to_base64(key.der().reveal())},
                                   {"algorithm", algorithm},
                                   {"key_id", key_id},
                                   {"thumbprint", to_base64(thumbprint)},
                                   {"subject", subject},
                                   {"audience", audience},
                                   {"claims", claims}});
}

}  // namespace

std::string to_stored_text(const Credentials& credentials) {
  const auto& [headers, login, oauth2, tls] = credentials;
  JsonObject object;
  if (!headers.empty()) {
    object.add("headers", Json::array(headers, [](const SecretHeader& header) {
                 return JsonObject{{"name", header.name}, {"value", header.value.reveal()}};
               }));
  }
  if (login) {
    // A password from a URL can be any bytes, which JSON cannot hold, so it is stored in base64.
    object.add("login", JsonObject{{"username", login->username},
                                   {"password", to_base64(login->password.reveal())}});
  }
  if (oauth2) object.add("oauth2", stored_client(*oauth2));
  if (tls) {
    object.add("tls",
               JsonObject{{"ca", tls->ca()}, {"cert", tls->cert()}, {"key", tls->key().reveal()}});
  }
  return object.empty() ? "" : std::move(object).source();
}

std::optional<Credentials> credentials_from(std::string_view stored) {
  if (stored.empty()) return Credentials();
  auto credentials = JsonValue::parse(stored, 3).and_then(read_stored_credentials);
  return credentials ? std::optional(*std::move(credentials)) : std::nullopt;
}

}  // namespace hookspool
