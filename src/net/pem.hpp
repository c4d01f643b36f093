#pragma once

#include <openssl/ssl.h>

#include "hookspool/core/credentials.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

/// Gives `context` the identity's roots, certificate chain and key, as far as it has them.
/// The error's field is `ca`, `cert` or `key`.
[[nodiscard]] Result<> load_identity(SSL_CTX& context, const TlsIdentity& identity);

}  // namespace hookspool
