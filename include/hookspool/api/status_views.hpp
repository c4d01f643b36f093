#pragma once

#include <string>
#include <vector>

#include "hookspool/core/json/writer.hpp"
#include "hookspool/dispatch/queue_report.hpp"
#include "hookspool/outbox/report.hpp"

// The daemon's state as the API shows it, in JSON.
namespace hookspool {

[[nodiscard]] JsonObject view(const QueueReport& queue, std::size_t max_lanes);
/// The nodes that `self` knows, each with its part of the queue. The list is empty if `self` is
/// null, as it is outside a cluster.
[[nodiscard]] JsonObject view(const Node* self, const QueueReport& queue);
[[nodiscard]] JsonObject view(const std::vector<Activity>& spans, Duration step);
[[nodiscard]] JsonObject view(const std::vector<OutboxReport>& outboxes);

}  // namespace hookspool
