#pragma once

#include <memory>
#include <vector>

#include "hookspool/core/records/id.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/intake/submission.hpp"
#include "hookspool/intake/temporary_subscriptions.hpp"
#include "hookspool/store/batch.hpp"

namespace hookspool {

/// Makes the events of one request, each with a delivery for every destination that wants it.
class FanOut {
 public:
  struct Sources {
    IdSource& ids;
    const Directory& directory;
    const ProfileCatalog& profiles;
    /// None of them has expired.
    const TemporarySubscriptions& subscriptions;
  };

  FanOut(const Sources& sources, Time now) : sources_(sources), now_(now) {}

  /// Fails for an unknown tenant, for a callback that cannot be sent to, and if the event has
  /// destinations and all of them refuse it.
  [[nodiscard]] Result<NewEvent> add(Submission submission);

  /// How many subscriptions the events so far would start.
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
  /// They count for the later events of the same request.
  TemporarySubscriptions started_;
};

}  // namespace hookspool
