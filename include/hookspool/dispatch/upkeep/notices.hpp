#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "hookspool/core/records/id.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/fan_out.hpp"
#include "hookspool/intake/submission.hpp"
#include "hookspool/store/parcel_size.hpp"

namespace hookspool {

/// Announces the notices: the events that say that a delivery has failed, that a lane is suspended
/// or has recovered, that an endpoint was disabled, or that its certificate expires. A notice goes
/// to the endpoints that subscribe to its type by name. A notice whose delivery fails is not
/// announced as a failure.
///
/// Whatever causes a notice leaves a mark in the same commit: on the failed delivery, or as a
/// `RaisedNotice`. The mark is cleared in the commit that stores the notice's events. So no crash
/// loses a notice, and no two nodes announce the same one.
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

  /// Announces all that the store still marks as unannounced.
  void wake();

 private:
  struct Unannounced {
    std::vector<Delivery> failures;
    std::vector<RaisedNotice> raised;
  };

  /// How many more pending deliveries some tenants' quotas allow, by their ids.
  using Allowances = std::map<std::string, std::int64_t, std::less<>>;

  void announce(const std::vector<Delivery>& failures);
  void count_and_announce(std::vector<RaisedNotice> notices);
  void announce(std::vector<RaisedNotice> notices, Allowances allowed);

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

  /// Ends the step by having `write` store the notices. No quota refuses them there, because
  /// they are most needed when deliveries pile up.
  template <class Write>
  void store(Parcel notices, Write write);
  void end_step(bool has_succeeded);

  Parts parts_;
  std::string operator_tenant_;
  /// A notice goes to no callback, so this stays empty.
  TemporarySubscriptions no_subscriptions_;
  std::unique_ptr<Alarm> retry_alarm_;
  bool busy_ = false;
  bool has_more_ = false;
  /// The two kinds take turns, or a tenant that kept raising notices would hold back all failures.
  bool are_failures_next_ = false;
};

}  // namespace hookspool
