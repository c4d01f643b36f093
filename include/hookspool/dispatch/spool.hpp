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

/// The way in. It makes events of submissions, fans them out, commits them, and hands their
/// deliveries to the dispatcher in memory, with no read back.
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

  /// `stored` are the temporary subscriptions from before the start.
  Spool(const Parts& parts, std::vector<TemporarySubscription> stored,
        std::size_t max_subscriptions);

  /// Stores all of `submissions` or none. `done` gets receipts only after the commit is synced.
  /// An error that is one submission's has its index.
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
