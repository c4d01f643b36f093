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

  /// From what stood before the @ of a URL.
  [[nodiscard]] static Login from_user_info(std::string_view escaped);

  /// The value of an Authorization header.
  [[nodiscard]] std::string as_basic_auth() const;
};

/// Where a token request has the client's id and secret.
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

/// Whom a connection trusts beside the usual roots, and who it says that it is. All in PEM.
class TlsIdentity {
 public:
  /// `ca` may be empty, or else `cert` and `key`.
  TlsIdentity(std::string ca, std::string cert, Secret key);

  [[nodiscard]] const std::string& ca() const { return ca_; }
  [[nodiscard]] const std::string& cert() const { return cert_; }
  [[nodiscard]] const Secret& key() const { return key_; }
  /// Equal only for identities that are equal in all three.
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
  /// These two are rare and large, so they are null unless given.
  std::shared_ptr<const OAuth2Client> oauth2;
  std::shared_ptr<const TlsIdentity> tls;
};

}  // namespace hookspool
