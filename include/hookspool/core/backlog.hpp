#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "hookspool/core/delivery.hpp"

// What the scheduler and the store say to each other about the deliveries that wait on disk.
namespace hookspool {

/// A lane that has pending deliveries, and when the first is due.
struct LaneBacklog {
  LaneId lane;
  Time first_due;
};

/// Asks for the due deliveries of a lane, longest due first.
struct PageRequest {
  LaneId lane;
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

}  // namespace hookspool
