#pragma once

#include <string>

#include <openssl/ssl.h>

// Says why TLS with a receiver failed: which certificate is at fault, and who must act. The first
// sentence of each explanation is the cause, and the rest is advice for the endpoint's owner.
namespace hookspool {

/// Makes the connections of a client's context verify their peer, and keep the facts that the
/// functions below need. OpenSSL forgets them when the handshake ends.
void verify_and_observe(SSL_CTX& context);

/// Whether the server has asked for a client certificate, in the handshake or later.
[[nodiscard]] bool was_asked_for_certificate(const SSL& connection);

/// Why the certificate of `host` was refused, or why `host` refused hookspool's. Empty if TLS has
/// not failed, or not because of a certificate.
[[nodiscard]] std::string explain_certificate(const SSL& connection, const std::string& host);

/// For a refusal that gives no cause in TLS, such as a 403 or a closed connection: what speaks for
/// the client certificate being the cause. Empty if nothing does.
[[nodiscard]] std::string suspect_client_certificate(const SSL& connection);

}  // namespace hookspool
