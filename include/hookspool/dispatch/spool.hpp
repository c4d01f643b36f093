#pragma once

#include <functional>
#include <vector>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/intake/submission.hpp"
#include "hookspool/intake/temporary_subscriptions.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// Where submissions enter the daemon. The spool turns them into events and deliveries, and commits
/// those. It then hands the deliveries to the dispatcher in memory, so that they need not be read
/// back from the store.
class Spool {
 public:
  struct Parts {
    Clock& clock;
    IdSource& ids;
    Registry& registry;
    const ProfileCatalog& profiles;
    GroupCommit& store;
    Dispatcher& dispatcher;
    Meter& meter = Meter::none();
    Membership* membership = nullptr;
  };

  /// `stored` are the temporary subscriptions that the store held when the daemon started.
  Spool(const Parts& parts, std::vector<TemporarySubscription> stored,
        std::size_t max_subscriptions);

  /// Stores all of `submissions` or none. `done` gets receipts only after the commit is synced. If
  /// one submission causes an error, the error has that submission's index.
  void accept(std::vector<Submission> submissions, std::function<void(Receipts)> done);

  /// Whether the secret of `tenant` can sign for its temporary subscriptions.
  [[nodiscard]] Result<> check_subscriptions(const Tenant& tenant) const;

 private:
  [[nodiscard]] Result<Parcel> fan_out(std::vector<Submission> submissions);
  void subscribe(const TemporarySubscription& subscription);

  Parts parts_;
  TemporarySubscriptions subscriptions_;
  std::size_t max_subscriptions_;
};

}  // namespace hookspool
