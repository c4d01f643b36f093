#pragma once

#include <memory>
#include <vector>

#include "hookspool/core/records/id.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/intake/submission.hpp"
#include "hookspool/intake/temporary_subscriptions.hpp"
#include "hookspool/store/batch.hpp"

namespace hookspool {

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

  FanOut(const Sources& sources, Time now) : sources_(sources), now_(now) {}

  /// Makes the event and its deliveries. Fails if the tenant is unknown, if the submission's
  /// callback cannot be sent to, or if the event has destinations and all of them refuse it.
  [[nodiscard]] Result<NewEvent> add(Submission submission);

  /// How many temporary subscriptions the events added so far would start.
  [[nodiscard]] std::size_t new_subscriptions() const { return started_.size(); }

 private:
  using Callbacks = std::vector<std::shared_ptr<const Callback>>;

  Result<std::shared_ptr<const Callback>> make_callback(const CallbackRequest& request,
                                                        const Tenant& tenant);
  [[nodiscard]] Callbacks callbacks_for(const Event& event,
                                        std::shared_ptr<const Callback> own) const;
  Result<std::vector<NewDelivery>> make_deliveries(const Event& event, const Tenant& tenant,
                                                   const Callbacks& callbacks);

  Sources sources_;
  Time now_;
  /// The subscriptions that this request starts. They already apply to its later events.
  TemporarySubscriptions started_;
};

}  // namespace hookspool
