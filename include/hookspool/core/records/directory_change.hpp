#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "hookspool/core/records/api_key.hpp"
#include "hookspool/core/records/audit_entry.hpp"
#include "hookspool/core/records/callback.hpp"
#include "hookspool/core/records/endpoint.hpp"
#include "hookspool/core/records/event_type.hpp"
#include "hookspool/core/records/raised_notice.hpp"
#include "hookspool/core/records/stored_answer.hpp"
#include "hookspool/core/records/tenant.hpp"

namespace hookspool {

/// How many pending deliveries one write cancels at most, so that no commit waits long behind it.
inline constexpr std::size_t cancellations_per_step = 1000;

/// A change to the tenants, endpoints, keys and event types. It is made whole or not at all, and
/// its parts are applied in the order of the members below.
struct DirectoryChange {
  /// Added, or replaced by id.
  std::vector<Tenant> tenants;
  /// Added, or replaced by id.
  std::vector<Endpoint> endpoints;
  /// Keys are only ever added, not replaced.
  std::vector<ApiKey> keys;
  std::vector<KeyId> removed_keys;
  /// The delivery log of these endpoints stays. Their pending deliveries are cancelled: the first
  /// `cancellations_per_step` with the change itself, and any more by `Upkeep::cancel_pending`.
  std::vector<EndpointId> removed_endpoints;
  /// These tenants must have no endpoint or key left. Their temporary subscriptions end, and the
  /// pending deliveries to their callbacks are cancelled in the same way. Their answers go too.
  std::vector<std::string> removed_tenants;
  /// Added, or replaced by name.
  std::vector<EventType> event_types;
  std::vector<std::string> removed_event_types;
  /// The deliveries that these have already made stay as they are.
  std::vector<EndedSubscription> ended_subscriptions;
  /// The notices that hookspool has disabled some of `endpoints`. The store also forgets how the
  /// receivers of those have been doing, as in a flush.
  std::vector<RaisedNotice> disablings;
  /// These two are stored as a `RequestRecord` is, and are not read back with the directory.
  std::vector<AuditEntry> audit;
  std::optional<StoredAnswer> answer;
};

}  // namespace hookspool
