#pragma once

#include <memory>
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

  /// Roughly.
  [[nodiscard]] std::size_t size_in_memory() const;
};

/// Sends a callback the later events of one tenant and reference, for a while. It replaces an
/// earlier one with the same tenant, reference and URL.
struct TemporarySubscription {
  std::string tenant;
  std::string reference;
  /// Patterns, as an endpoint has them.
  std::vector<std::string> events;
  Time expires_at;
  std::shared_ptr<const Callback> callback;
};

}  // namespace hookspool
