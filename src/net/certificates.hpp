#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <openssl/bio.h>
#include <openssl/x509.h>

#include "hookspool/core/error.hpp"
#include "hookspool/net/tls_identity.hpp"

namespace hookspool {

using Bio = std::unique_ptr<BIO, decltype(&BIO_free)>;
using Certificate = std::unique_ptr<X509, decltype(&X509_free)>;

/// PEM as OpenSSL wants it. OpenSSL passes over a block in silence if it is indented, follows a
/// byte-order mark, or starts on the last line of the block before it, as `cat` may leave it.
[[nodiscard]] std::string tidy_pem(std::string_view text);

/// `bytes` must outlive the result.
[[nodiscard]] Bio bio_reading(std::string_view bytes);

/// The certificates of a PEM text, in its order, or the one of a DER file. Other blocks, such as
/// keys, are passed over. It is an error if there is no certificate, or a damaged one.
///
/// Every certificate that a user gives is read here, so all ways to give one take the same forms.
[[nodiscard]] Result<std::vector<Certificate>> read_certificates(std::string_view bytes);

[[nodiscard]] CertificateSummary summarize_certificate(const X509& certificate);

/// "expired at 2026-01-01T00:00:00Z" or "is not valid until ...". Empty if it is valid at `now`.
[[nodiscard]] std::string describe_lapse(const CertificateSummary& certificate, Time now);

}  // namespace hookspool
