#pragma once

#include <memory>
#include <set>
#include <string>
#include <vector>

#include "hookspool/core/records/id.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/intake/submission.hpp"

namespace hookspool {

/// Raises the notices: the events that say that a delivery has failed, or that a lane is suspended
/// or has recovered. A notice goes to the endpoints that subscribe to its type by name. A notice
/// that cannot be delivered never raises another.
///
/// The store marks each failed delivery until its notice is stored, so a crash loses none of these
/// notices. Notices about lanes have no such mark, since a lane's state does not outlast
/// the process either.
class Notices {
 public:
  struct Parts {
    Clock& clock;
    IdSource& ids;
    const Directory& directory;
    const ProfileCatalog& profiles;
    GroupCommit& store;
    Dispatcher& dispatcher;
  };

  /// `operator_tenant` gets the notices of all tenants. It may be empty.
  Notices(const Parts& parts, std::string operator_tenant);

  /// Raises a notice for each failed delivery that the store still marks as unannounced.
  void wake();

 private:
  void announce(const std::vector<Delivery>& failures);
  void announce(const Dispatcher::LaneChange& change);
  /// Adds `notice` to `parcel` as one event for its own tenant and one for the operator's tenant. A
  /// tenant in which no endpoint wants the notice is left out.
  void raise(const Submission& notice, Parcel& parcel);
  void end_step(bool has_succeeded);

  Parts parts_;
  std::string operator_tenant_;
  std::unique_ptr<Alarm> retry_alarm_;
  /// The lanes whose suspension was announced. Only these get a notice when they recover.
  std::set<LaneId> suspended_;
  bool busy_ = false;
  bool has_more_ = false;
};

}  // namespace hookspool
