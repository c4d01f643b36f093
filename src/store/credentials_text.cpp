#include "credentials_text.hpp"

#include <memory>
#include <stdexcept>

#include <nlohmann/json.hpp>

#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/enum_names.hpp"

namespace hookspool {
namespace {

using Json = nlohmann::json;

Credentials read(const Json& json) {
  Credentials credentials;
  for (const auto& header : json.value("headers", Json::array())) {
    credentials.headers.push_back({.name = header.at("name"), .value = Secret(header.at("value"))});
  }
  if (const auto login = json.find("login"); login != json.end()) {
    const auto password = from_base64(login->at("password").get<std::string>());
    if (!password) throw std::runtime_error("a password is not base64");
    credentials.login = {.username = login->at("username"), .password = Secret(*password)};
  }
  if (const auto client = json.find("oauth2"); client != json.end()) {
    credentials.oauth2 = std::make_shared<const OAuth2Client>(OAuth2Client{
        .token_url = Url::parse(client->at("token_url").get<std::string>()).value(),
        .client_id = client->at("client_id"),
        .client_secret = Secret(client->at("client_secret")),
        .scope = client->at("scope"),
        .client_auth =
            parse_enum<ClientAuth>(client->at("client_auth").get<std::string>()).value()});
  }
  if (const auto tls = json.find("tls"); tls != json.end()) {
    credentials.tls =
        std::make_shared<const TlsIdentity>(tls->at("ca"), tls->at("cert"), Secret(tls->at("key")));
  }
  return credentials;
}

}  // namespace

std::string to_stored_text(const Credentials& credentials) {
  const auto& [headers, login, oauth2, tls] = credentials;
  Json json;
  for (const auto& [name, value] : headers)
    json["headers"].push_back({{"name", name}, {"value", value.reveal()}});
  // A password from a URL can be any bytes, which JSON cannot hold.
  if (login)
    json["login"] = {{"username", login->username},
                     {"password", to_base64(login->password.reveal())}};
  if (oauth2) {
    json["oauth2"] = {{"token_url", oauth2->token_url.text()},
                      {"client_id", oauth2->client_id},
                      {"client_secret", oauth2->client_secret.reveal()},
                      {"scope", oauth2->scope},
                      {"client_auth", name_of(oauth2->client_auth)}};
  }
  if (tls) json["tls"] = {{"ca", tls->ca()}, {"cert", tls->cert()}, {"key", tls->key().reveal()}};
  return json.is_null() ? "" : json.dump();
}

std::optional<Credentials> credentials_from(std::string_view stored) {
  try {
    return stored.empty() ? Credentials() : read(Json::parse(stored));
  } catch (const std::exception&) {
    return std::nullopt;
  }
}

}  // namespace hookspool
