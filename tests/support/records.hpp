#pragma once

#include <cstdint>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "hookspool/core/records/endpoint.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// 2026-05-11T10:23:45Z.
inline constexpr Time sample_time{1'778'495'025s};

/// An id that is told from others by a small number.
template <class Id>
Id numbered(std::int64_t number) {
  return {{.tick = number, .salt = 7}};
}

/// Bytes that no compression makes shorter.
inline std::string noise(std::size_t size, std::uint32_t seed) {
  std::mt19937 random(seed);
  std::string bytes(size, '\0');
  for (auto& byte : bytes) byte = static_cast<char>(random());
  return bytes;
}

inline Endpoint sample_endpoint(std::int64_t number, std::vector<std::string> events = {"*"}) {
  return {
      .id = numbered<EndpointId>(number),
      .tenant = "default",
      .destination =
          {.url = Url::parse("https://receiver" + std::to_string(number) + ".test/hook").value(),
           .profile = "standard",
           .secret = Secret("whsec_c2VjcmV0IG9mIHRoZSB0ZXN0cw==")},
      .events = std::move(events),
      .created_at = sample_time,
      .updated_at = sample_time};
}

inline Credentials sample_credentials() {
  return {.headers = {{.name = "X-Key", .value = Secret("k \"ü\"")}, {.name = "X-Empty"}},
          .login = Login{.username = "bob", .password = Secret("p\xff")},
          .oauth2 = std::make_shared<const OAuth2Client>(
              OAuth2Client{.token_url = Url::parse("https://login.test/token?a=1").value(),
                           .client_id = "client",
                           .client_secret = Secret("hush"),
                           .scope = "read write",
                           .client_auth = ClientAuth::body}),
          .tls = std::make_shared<const TlsIdentity>("ca\n", "cert\n", Secret("key\n"))};
}

/// Every part of a destination, secrets too, to compare it by.
inline std::vector<std::string> spelled_out(const Destination& destination) {
  const auto& [headers, login, oauth2, tls] = destination.credentials;
  std::vector<std::string> parts{destination.url.text(), destination.profile,
                                 destination.secret.value_or(Secret("none")).reveal(),
                                 destination.key_id};
  for (const auto& [name, value] : headers) parts.push_back(name + ": " + value.reveal());
  if (login) parts.push_back(login->as_basic_auth());
  if (oauth2)
    parts.insert(parts.end(),
                 {oauth2->token_url.text(), oauth2->client_id, oauth2->client_secret.reveal(),
                  oauth2->scope, std::string(name_of(oauth2->client_auth))});
  if (tls) parts.insert(parts.end(), {tls->ca(), tls->cert(), tls->key().reveal()});
  return parts;
}

}  // namespace hookspool
