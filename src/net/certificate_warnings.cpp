#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "certificates.hpp"
#include "hookspool/net/tls_identity.hpp"

namespace hookspool {
namespace {

/// A bundle of roots may have many that have expired.
constexpr std::size_t most_warnings_for_a_field = 3;

void warn_of_dates(const std::vector<CertificateSummary>& certificates, std::string_view field,
                   std::string_view advice, Time now, std::vector<std::string>& warnings) {
  const auto limit = warnings.size() + most_warnings_for_a_field;
  for (const auto& certificate : certificates) {
    auto trouble = describe_lapse(certificate, now);
    if (trouble.empty() && certificate.warns_from() <= now)
      trouble = fmt::format("expires at {}", format_time(certificate.not_after));
    if (trouble.empty() || warnings.size() == limit) continue;
    warnings.push_back(fmt::format(
        "The certificate \"{}\" in {} {}. {}", certificate.subject, field, trouble,
        now < certificate.not_before ? "Until then, no delivery that needs it can succeed."
                                     : advice));
  }
}

/// While a CA is renewed, its old and its new certificate are both trusted. One matters only if no
/// other of its name is valid now and for longer, or if it has yet to start and none is valid.
std::vector<CertificateSummary> without_renewed(std::vector<CertificateSummary> roots, Time now) {
  std::map<std::string, Time> valid_until;
  for (const auto& root : roots) {
    if (!describe_lapse(root, now).empty()) continue;
    auto& until = valid_until[root.subject];
    until = std::max(until, root.not_after);
  }
  std::erase_if(roots, [&](const CertificateSummary& root) {
    const auto valid = valid_until.find(root.subject);
    return valid != valid_until.end() && (root.not_after < valid->second || now < root.not_before);
  });
  return roots;
}

}  // namespace

std::vector<std::string> certificate_warnings(const TlsIdentity& identity, Time now) {
  std::vector<std::string> warnings;
  warn_of_dates(summarize_certificates(identity.cert()), "tls.cert",
                "Have it renewed, and give the endpoint the new one.", now, warnings);
  warn_of_dates(without_renewed(summarize_certificates(identity.ca()), now), "tls.ca",
                "Ask the receiver's owner for the current one.", now, warnings);
  return warnings;
}

}  // namespace hookspool
