#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "hookspool/core/records/delivery.hpp"

// What the scheduler and the store say to each other about the deliveries that wait on disk.
namespace hookspool {

/// A due time that is always in the past, whatever the clock does. It means "due now".
inline constexpr Time at_once{};

/// The two queues of a lane. They take turns, so that neither starves the other.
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

/// Asks the store for a page: some due deliveries of one queue, the longest due first. A delivery
/// that waits for an earlier one with its ordering key is not due.
struct PageRequest {
  LaneId lane;
  Queue queue = Queue::fresh;
  /// Deliveries to pass over, because the lane has them in memory. Sorted.
  std::vector<DeliveryId> skip;
  std::size_t max_count = 0;
  /// The page ends with the delivery that brings its data to this size. That delivery is included,
  /// so an event of any size fits in a page.
  std::size_t max_bytes = 0;
};

struct Page {
  std::vector<DueDelivery> deliveries;
  /// The earliest due time of the queue's pending deliveries that are neither in the page nor
  /// skipped. Nothing if there is none.
  std::optional<Time> next_due;
  /// In a cluster, the directory's revision just after the deliveries were read. A node must not
  /// send them until it has that revision.
  std::int64_t revision = 0;
};

/// A pending delivery, for telling whether it has expired.
struct AgingDelivery {
  DeliveryId id;
  Time first_due_at;
  bool is_ordered = false;
};

}  // namespace hookspool
