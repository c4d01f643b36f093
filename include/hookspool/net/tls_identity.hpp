#pragma once

#include <chrono>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/credentials.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// Whether a connection can be made with `identity`. The error's field is `ca`, `cert` or `key`.
[[nodiscard]] Result<> check_tls_identity(const TlsIdentity& identity);

/// What people need to know of a certificate. Its names are written as in "CN=orders,O=Acme", in
/// printable UTF-8 of a bounded length.
struct CertificateSummary {
  std::string subject;
  std::string issuer;
  Time not_before;
  Time not_after;

  /// From this time on, hookspool warns that the certificate will expire, or has expired.
  [[nodiscard]] Time warns_from() const { return not_after - std::chrono::days(14); }
};

/// The certificates of `pem`, in its order. Empty if it cannot be read.
[[nodiscard]] std::vector<CertificateSummary> summarize_certificates(std::string_view pem);

/// A warning for each certificate of an endpoint's `tls` that is not valid at `now`, or that
/// expires within 14 days. There are at most six.
[[nodiscard]] std::vector<std::string> certificate_warnings(const TlsIdentity& identity, Time now);

}  // namespace hookspool
