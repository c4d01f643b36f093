#include "hookspool/dispatch/upkeep/certificate_watch.hpp"

#include <algorithm>
#include <optional>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/crypto/digest.hpp"
#include "hookspool/core/log.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"

namespace hookspool {
namespace {

/// Reading a certificate is slow, so the event loop looks at its sockets after this many.
constexpr int certificates_per_step = 8;

/// A certificate can be valid until the year 9999, which is more than an alarm can count.
constexpr Duration longest_certificate_alarm = 365 * 24h;

/// Empty if the endpoint is gone, or has no client certificate.
std::string_view client_certificate_of(const Endpoint* endpoint) {
  if (endpoint == nullptr || !endpoint->destination.credentials.tls) return {};
  return endpoint->destination.credentials.tls->cert();
}

/// It does not depend on how the lines of the PEM end.
std::string certificate_hash(std::string_view pem) {
  std::string dense(pem);
  std::erase_if(dense, [](char c) { return c == ' ' || is_control(c); });
  return to_base64(sha256(dense));
}

/// The same for one certificate, whatever text stands around it in the PEM.
std::string occasion_of(const CertificateSummary& certificate) {
  return to_base64(
      sha256(fmt::format("{}\n{}\n{}\n{}", certificate.subject, certificate.issuer,
                         format_time(certificate.not_before), format_time(certificate.not_after))));
}

}  // namespace

CertificateWatch::CertificateWatch(Parts parts)
    : parts_(std::move(parts)), alarm_(parts_.clock.make_alarm([this] { step(); })) {
  for (const auto& [id, endpoint] : parts_.registry.directory().endpoints()) note_change(id);
  parts_.registry.observe([this](const DirectoryChange& change) {
    for (const auto& endpoint : change.endpoints) note_change(endpoint.id);
    for (const auto id : change.removed_endpoints) note_change(id);
  });
}

const CertificateSummary* CertificateWatch::find_expiring(EndpointId endpoint, Time now) const {
  const auto found = watched_.find(endpoint);
  if (found == watched_.end()) return nullptr;
  const CertificateSummary& certificate = found->second.first_to_expire;
  return certificate.warns_from() <= now ? &certificate : nullptr;
}

void CertificateWatch::note_change(EndpointId endpoint) {
  if (client_certificate_of(parts_.registry.directory().find_endpoint(endpoint)).empty() &&
      !watched_.contains(endpoint))
    return;
  unread_.insert(endpoint);
  alarm_->set(0s);
}

void CertificateWatch::step() {
  for (int count = 0; count < certificates_per_step && !unread_.empty(); ++count)
    read(unread_.extract(unread_.begin()).value());
  // Warnings wait for the rest, since one of those may replace a certificate that is due.
  if (!unread_.empty()) {
    alarm_->set(0s);
    return;
  }
  const Time now = parts_.clock.now();
  while (const auto lane = warnings_due_.take_due(now)) warn(EndpointId{*lane}, now);
  if (const auto next = warnings_due_.first())
    alarm_->set(std::min(*next - now, longest_certificate_alarm));
}

void CertificateWatch::read(EndpointId id) {
  const auto pem = client_certificate_of(parts_.registry.directory().find_endpoint(id));
  auto hash = certificate_hash(pem);
  if (const auto known = watched_.find(id); known != watched_.end() && known->second.hash == hash)
    return;

  watched_.erase(id);
  warnings_due_.set(LaneId::of(id), std::nullopt);
  if (pem.empty()) return;
  const auto chain = summarize_certificates(pem);
  const auto first = std::ranges::min_element(chain, {}, &CertificateSummary::not_after);
  if (first == chain.end()) return;
  watched_.emplace(id, Watched{.hash = std::move(hash), .first_to_expire = *first});
  warnings_due_.set(LaneId::of(id), first->warns_from());
}

void CertificateWatch::warn(EndpointId id, Time now) {
  const auto& certificate = watched_.at(id).first_to_expire;
  const auto& origin = parts_.registry.directory().endpoints().at(id).destination.url.origin;
  log::warn(certificate.not_after <= now ? "a client certificate has expired"
                                         : "a client certificate expires soon",
            {{"endpoint", id.text()},
             {"subject", certificate.subject},
             {"expires_at", format_time(certificate.not_after)}});
  parts_.store.record(RaisedNotice{.lane = LaneId::of(id),
                                   .kind = NoticeKind::certificate,
                                   .occasion = occasion_of(certificate),
                                   .raised_at = now,
                                   .origin = origin,
                                   .detail = certificate.subject,
                                   .expires_at = certificate.not_after},
                      parts_.on_notice);
}

}  // namespace hookspool
