#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "hookspool/core/records/destination.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// A destination that was given inside a submission. It never changes, and it is kept with its
/// deliveries, not in the directory: there can be as many as there are events.
struct Callback {
  CallbackId id;
  Destination destination;

  /// An estimate of the bytes that the callback takes in memory.
  [[nodiscard]] std::size_t size_in_memory() const;
};

/// A callback's subscription to the later events of one tenant and reference, until `expires_at`.
/// It replaces an earlier subscription with the same tenant, reference and URL.
struct TemporarySubscription {
  std::string tenant;
  std::string reference;
  /// The event types that it wants, as patterns like those of `Endpoint::events`.
  std::vector<std::string> events;
  Time expires_at;
  std::shared_ptr<const Callback> callback;
  /// If this is set, the subscription gets only the events that are submitted with this key.
  std::optional<KeyId> only_key;
};

}  // namespace hookspool
