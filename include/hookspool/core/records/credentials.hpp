#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/crypto/private_key.hpp"
#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/http/headers.hpp"
#include "hookspool/core/http/url.hpp"

namespace hookspool {

class Json;

struct SecretHeader {
  std::string name;
  Secret value;
};

struct Login {
  std::string username;
  Secret password;

  /// Reads the `user:password` that stood before the @ of a URL, and decodes its escapes.
  [[nodiscard]] static Login from_user_info(std::string_view escaped);

  /// The value of an Authorization header.
  [[nodiscard]] std::string as_basic_auth() const;
};

/// How a token request proves who the client is: with the client's secret in Basic auth or in the
/// body, with an assertion, or not at all, where the grant is proof enough.
enum class ClientAuth : std::uint8_t { basic, body, private_key_jwt, none };

constexpr auto names_of(ClientAuth /*tag*/) {
  return std::to_array<std::string_view>({"basic", "body", "private_key_jwt", "none"});
}

/// The grants of RFC 6749, 4.4 and of RFC 7523, 2.1.
enum class GrantType : std::uint8_t { client_credentials, jwt_bearer };

constexpr auto names_of(GrantType /*tag*/) {
  return std::to_array<std::string_view>({"client_credentials", "jwt_bearer"});
}

inline constexpr std::string_view jwt_bearer_urn = "urn:ietf:params:oauth:grant-type:jwt-bearer";

/// What goes into the JWT that is signed for each token request. An empty text is one that was not
/// given.
struct Assertion {
  PrivateKey key;
  JwtAlgorithm algorithm = JwtAlgorithm::rs256;
  std::string key_id;
  /// The bytes of the SHA-1 or SHA-256 hash of the key's certificate.
  std::string thumbprint;
  std::string subject;
  std::string audience;
  /// More claims, as the text of a JSON object.
  std::string claims;
};

/// A client of a token server.
struct OAuth2Client {
  Url token_url;
  std::string client_id;
  Secret client_secret;
  std::string scope;
  ClientAuth client_auth = ClientAuth::basic;
  /// More fields for the form of the token request. No name occurs twice.
  Query params;
  GrantType grant_type = GrantType::client_credentials;
  /// With `jwt_bearer` it is the grant, and with `private_key_jwt` it proves who the client is. No
  /// client has both, and any other client has no assertion.
  std::optional<Assertion> assertion;

  [[nodiscard]] bool has_secret() const {
    return client_auth == ClientAuth::basic || client_auth == ClientAuth::body;
  }

  [[nodiscard]] Json params_as_json() const;
};

/// The TLS settings of one side of a connection, all in PEM. `ca` is whom it trusts beside the
/// usual roots. `cert` and `key` are how it proves who it is.
class TlsIdentity {
 public:
  /// Either `ca` may be empty, or both `cert` and `key` may be.
  TlsIdentity(std::string ca, std::string cert, Secret key);

  [[nodiscard]] const std::string& ca() const { return ca_; }
  [[nodiscard]] const std::string& cert() const { return cert_; }
  [[nodiscard]] const Secret& key() const { return key_; }
  /// A hash of `ca`, `cert` and `key`. Two identities have the same one only if all
  /// three are equal.
  [[nodiscard]] const std::string& fingerprint() const { return fingerprint_; }

 private:
  std::string ca_;
  std::string cert_;
  Secret key_;
  std::string fingerprint_;
};

/// How hookspool proves itself to a receiver, beside any signature.
struct Credentials {
  std::vector<SecretHeader> headers;
  std::optional<Login> login;
  /// `oauth2` and `tls` are rare and large, so they are pointers, which are null unless given.
  std::shared_ptr<const OAuth2Client> oauth2;
  std::shared_ptr<const TlsIdentity> tls;
};

}  // namespace hookspool
