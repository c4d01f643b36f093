#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "hookspool/core/budget/loop_turns.hpp"
#include "hookspool/core/clock.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/dispatch/commit_rests.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/fan_out.hpp"
#include "hookspool/intake/submission.hpp"
#include "hookspool/intake/temporary_subscriptions.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// Who has sent some submissions.
struct Producer {
  /// The digest of the producer's key. Empty for the admin token, and for an outbox.
  std::string key_digest;
  /// If the submissions are all of one tenant, they use that tenant's budget and turns. An outbox
  /// sets this to false, because all of its rows would wait while one tenant has to.
  bool uses_tenants_budget = false;
  /// Only an admin may name a callback that is sent the tenant's secret.
  bool is_admin = false;
  /// The tenant to which the key is limited, if any. Its budget is used whatever the submissions
  /// name, so that no other tenant pays for a request that is going to be refused.
  std::string tenant;
};

/// Where submissions enter the daemon. The spool turns them into events and deliveries, and commits
/// those. It then hands the deliveries to the dispatcher in memory, so that they need not be read
/// back from the store.
///
/// In a cluster, a request is planned on the directory as this node knows it, and the commit checks
/// that the directory is still the same. If it is not, or if the plan ends in a refusal, the node
/// catches up and plans the request once more. That plan needs no check, because it knows every
/// change that was answered before the request came. So no stream of changes can starve a request.
class Spool {
 public:
  struct Parts {
    Clock& clock;
    Budgets& budgets;
    LoopTurns& turns;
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
        std::size_t max_deliveries_per_request);

  /// Stores all of `submissions` or none. `done` gets receipts only after the commit is synced. If
  /// one submission causes an error, the error has that submission's index.
  void accept(std::vector<Submission> submissions, std::function<void(Receipts)> done,
              Producer producer = {});

  [[nodiscard]] const TemporarySubscriptions& subscriptions() const { return subscriptions_; }

  /// Whether the secret of `tenant` can sign for its temporary subscriptions.
  [[nodiscard]] Result<> check_subscriptions(const Tenant& tenant) const;

 private:
  struct Request;
  using RequestPointer = std::shared_ptr<Request>;

  [[nodiscard]] Budget& budget_for(const std::vector<Draft>& drafts,
                                   const Producer& producer) const;
  void plan_in_turn(const RequestPointer& request);
  [[nodiscard]] Result<bool> plan_some(Request& request);
  [[nodiscard]] Result<> reserve_subscription(Request& request, const NewEvent& item);
  [[nodiscard]] Result<> commit(const RequestPointer& request);
  void take_receipts(const RequestPointer& request, const Parcel& stored, Receipts receipts);
  void refuse_or_plan_again(const RequestPointer& request, Error error);

  Parts parts_;
  CommitRests rests_;
  TemporarySubscriptions subscriptions_;
  std::size_t max_deliveries_;
};

}  // namespace hookspool
