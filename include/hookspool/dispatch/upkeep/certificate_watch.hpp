#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>

#include "hookspool/core/clock.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/net/tls_identity.hpp"
#include "hookspool/schedule/agenda.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// Raises a notice for each endpoint whose client certificate expires soon, or has expired. If the
/// certificate comes with a chain, the one that expires first counts.
///
/// Every node raises the notice again at each start. The store knows it by the certificate's hash,
/// and keeps only the first.
class CertificateWatch {
 public:
  struct Parts {
    Clock& clock;
    GroupCommit& store;
    Registry& registry;
    /// Called when a notice has been committed.
    std::function<void()> on_notice;
  };

  explicit CertificateWatch(Parts parts);

  /// Call this now and then while the daemon is busy. The watch's own alarm rings late if the clock
  /// has been set forward.
  void look(Time now) {
    if (warnings_due_.first().value_or(Time::max()) <= now) step();
  }

  /// Null unless the endpoint has a certificate that expires within 14 days, or has expired.
  [[nodiscard]] const CertificateSummary* find_expiring(EndpointId endpoint, Time now) const;

 private:
  struct Watched {
    std::string hash;
    CertificateSummary first_to_expire;
  };

  void note_change(EndpointId endpoint);
  void step();
  void read(EndpointId id);
  void warn(EndpointId id, Time now);

  Parts parts_;
  std::unique_ptr<Alarm> alarm_;
  /// The endpoints that have changed, and whose certificates have not been read since.
  std::set<EndpointId> unread_;
  std::map<EndpointId, Watched> watched_;
  Agenda<Time> warnings_due_;
};

}  // namespace hookspool
