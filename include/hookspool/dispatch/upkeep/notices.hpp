#pragma once

#include <functional>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "hookspool/core/records/id.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/fan_out.hpp"
#include "hookspool/intake/submission.hpp"
#include "hookspool/store/parcel_size.hpp"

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
    Registry& registry;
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
  /// The notices of one step.
  struct Raised {
    FanOut fan_out;
    Parcel parcel;
    ParcelSize size;
  };

  [[nodiscard]] Raised start_raising() const;

  /// Adds `notice` as an event of `tenant`, unless that is null or no endpoint of it wants
  /// the notice.
  static void raise(Submission notice, const Tenant* tenant, Raised& raised);

  /// Raises what `notice_for` makes, for `owner` and for the operator's tenant. The function's
  /// argument says whether the notice is for the operator.
  void raise_for_both(const Tenant* owner, const std::function<Submission(bool)>& notice_for,
                      Raised& raised) const;

  /// Notices count against no quota, because they are most needed when deliveries pile up.
  void store(const std::vector<DeliveryId>& failures, Parcel notices,
             std::function<void(const Result<>&)> done);
  void end_step(bool has_succeeded);

  Parts parts_;
  std::string operator_tenant_;
  /// A notice goes to no callback, so this stays empty.
  TemporarySubscriptions no_subscriptions_;
  std::unique_ptr<Alarm> retry_alarm_;
  /// The lanes whose suspension was announced. Only these get a notice when they recover.
  std::set<LaneId> suspended_;
  bool busy_ = false;
  bool has_more_ = false;
};

}  // namespace hookspool
