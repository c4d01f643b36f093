#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "hookspool/core/records/delivery.hpp"

// What the scheduler and the store say to each other about the deliveries that wait on disk.
namespace hookspool {

/// A due time that has passed, whatever the clock does.
inline constexpr Time at_once{};

/// A lane has one of each, and they take turns, so that neither starves the other.
enum class Queue : std::uint8_t {
  /// Deliveries that have had no attempt.
  fresh,
  retries,
};

/// A queue that has pending deliveries, and when the first is due.
struct LaneBacklog {
  LaneId lane;
  Queue queue = Queue::fresh;
  Time first_due;
};

/// Asks for the due deliveries of one queue, longest due first. One that waits for an earlier one
/// of its ordering key is not due.
struct PageRequest {
  LaneId lane;
  Queue queue = Queue::fresh;
  /// Deliveries to pass over, because the lane has them in memory. Sorted.
  std::vector<DeliveryId> skip;
  std::size_t max_count = 0;
  /// The page ends with the delivery whose data reaches this size, so any event fits in a page.
  std::size_t max_bytes = 0;
};

struct Page {
  std::vector<DueDelivery> deliveries;
  /// When the first pending delivery is due that is neither in the page nor skipped.
  std::optional<Time> next_due;
};

/// A pending delivery, for telling whether it has expired.
struct AgingDelivery {
  DeliveryId id;
  Time first_due_at;
  bool is_ordered = false;
};

}  // namespace hookspool
