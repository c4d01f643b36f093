#pragma once

#include <openssl/ssl.h>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/credentials.hpp"
#include "hookspool/net/tls_identity.hpp"

namespace hookspool {

/// Gives `context` the identity's roots, certificate chain and key, as far as it has them.
/// The error's field is `ca`, `cert` or `key`.
[[nodiscard]] Result<> load_identity(SSL_CTX& context, const TlsIdentity& identity);

[[nodiscard]] CertificateSummary summarize_certificate(const X509& certificate);

}  // namespace hookspool
