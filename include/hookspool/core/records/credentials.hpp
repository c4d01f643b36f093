#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/http/headers.hpp"
#include "hookspool/core/http/url.hpp"

namespace hookspool {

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

/// Where a token request carries the client's id and secret: in Basic auth, or in its body.
enum class ClientAuth : std::uint8_t { basic, body };

constexpr auto names_of(ClientAuth /*tag*/) {
  return std::to_array<std::string_view>({"basic", "body"});
}

/// A client of OAuth2's client credentials grant.
struct OAuth2Client {
  Url token_url;
  std::string client_id;
  Secret client_secret;
  std::string scope;
  ClientAuth client_auth = ClientAuth::basic;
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
