#pragma once

#include <memory>
#include <set>
#include <string>
#include <vector>

#include "hookspool/core/records/id.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/intake/submission.hpp"

namespace hookspool {

/// Raises the notices: the events about deliveries that have failed, and lanes that are suspended
/// or recover. They go to the endpoints that name them. A notice never raises another.
///
/// The store marks each failure until its notice is stored, so a crash loses none. Those of lanes
/// are not marked, since a lane's state does not outlast the process either.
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

  /// Announces whatever the store has marked.
  void wake();

 private:
  void announce(const std::vector<Delivery>& failures);
  void announce(const Dispatcher::LaneChange& change);
  /// Adds the notice for its own tenant and for the operator's, if anyone there wants it.
  void raise(const Submission& notice, Parcel& parcel);
  void end_step(bool has_succeeded);

  Parts parts_;
  std::string operator_tenant_;
  std::unique_ptr<Alarm> retry_alarm_;
  /// Those whose suspension was announced.
  std::set<LaneId> suspended_;
  bool busy_ = false;
  bool has_more_ = false;
};

}  // namespace hookspool
