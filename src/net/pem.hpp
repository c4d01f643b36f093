#pragma once

#include <string_view>

#include <openssl/ssl.h>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/credentials.hpp"

namespace hookspool {

/// Makes `context` trust the certificates of `pem`. `source` names the setting that they come from.
[[nodiscard]] Result<> load_roots(SSL_CTX& context, std::string_view pem, std::string_view source);

/// The `source` with which a trusted certificate was loaded. Empty for one of the system's.
[[nodiscard]] std::string_view source_of_root(X509& root);

/// Gives `context` the identity's roots, certificate chain and key, as far as it has them.
/// The error's field is `ca`, `cert` or `key`.
[[nodiscard]] Result<> load_identity(SSL_CTX& context, const TlsIdentity& identity);

}  // namespace hookspool
