#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "hookspool/core/records/id.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/dispatch/subscription_terms.hpp"
#include "hookspool/intake/submission.hpp"
#include "hookspool/intake/temporary_subscriptions.hpp"
#include "hookspool/store/batch.hpp"

namespace hookspool {

/// A submission whose event has no id and no deliveries yet. It can be given them more than once,
/// if the store refuses the first plan.
struct Draft {
  explicit Draft(Submission&& submission);

  /// The tenant's id or alias. Each plan looks it up anew, and gives the event the id.
  std::string tenant;
  std::shared_ptr<Event> event;
  /// Null if the submission has no callback.
  std::shared_ptr<const CallbackRequest> callback;
  bool has_occurred_at;
  RepeatTerms terms;
};

/// Turns the submissions of one request into events, each with a delivery for every destination
/// that wants it.
class FanOut {
 public:
  struct Sources {
    IdSource& ids;
    const Directory& directory;
    const ProfileCatalog& profiles;
    /// The caller must have removed the subscriptions that have expired.
    const TemporarySubscriptions& subscriptions;
  };

  /// `key` is the key that the submissions came with. It is null if there was none.
  /// `is_admin` says whether they came with an admin's key or the admin token.
  FanOut(const Sources& sources, Time now, const ApiKey* key = nullptr, bool is_admin = false);

  /// Makes the event and its deliveries. Fails if the tenant is unknown or not the key's, if the
  /// submission's callback or endpoint cannot be sent to, or if the event has destinations and all
  /// of them refuse it. The directory may change between two calls.
  [[nodiscard]] Result<NewEvent> add(const Draft& draft);

  /// How much the subscription of the event that was added last weighs more than the one that it
  /// replaces. That one may be stored, or may have been started earlier in this request.
  [[nodiscard]] std::size_t added_weight() const { return added_weight_; }

 private:
  using Callbacks = std::vector<std::shared_ptr<const Callback>>;

  Result<std::shared_ptr<const Callback>> make_callback(const CallbackRequest& request,
                                                        const Tenant& tenant);
  /// Gives `item` the subscription of its own callback, if that is to have one.
  Result<> subscribe(NewEvent& item, const CallbackRequest& request);
  Result<> start(const TemporarySubscription& subscription, const CallbackRequest& request);
  [[nodiscard]] const std::vector<EndpointId>& subscribers_of(const Event& event);
  [[nodiscard]] Result<std::vector<const Endpoint*>> endpoints_for(const Event& event);
  [[nodiscard]] Callbacks callbacks_for(const Event& event, const Tenant& tenant,
                                        std::shared_ptr<const Callback> own) const;
  Result<std::vector<NewDelivery>> make_deliveries(const Event& event, const Tenant& tenant,
                                                   const Callbacks& callbacks);

  Sources sources_;
  Time now_;
  bool is_admin_;
  std::optional<KeyId> key_;
  /// Empty unless the key is limited to one tenant.
  std::string tenant_of_key_;
  CallbackRights rights_ = CallbackRights::any;
  /// False for a key that is kept from other producers' events.
  bool may_read_others_ = true;
  /// By tenant and type, because the events of a batch have few different types.
  std::map<std::pair<std::string, std::string>, std::vector<EndpointId>> subscribers_;
  /// The subscriptions that this request starts. They already apply to its later events.
  TemporarySubscriptions started_;
  std::size_t added_weight_ = 0;
};

}  // namespace hookspool
