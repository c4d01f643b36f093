#pragma once

#include <string>
#include <vector>

#include "hookspool/dispatch/queue_report.hpp"
#include "hookspool/outbox/report.hpp"

// The daemon's state as the API shows it, in JSON. They are defined beside the other views, so that
// one file compiles the JSON library.
namespace hookspool {

[[nodiscard]] std::string view(const QueueReport& queue, std::size_t max_lanes);
/// The nodes that `self` knows, each with its part of the queue. None if it is null.
[[nodiscard]] std::string view(const Node* self, const QueueReport& queue);
[[nodiscard]] std::string view(const std::vector<Activity>& spans, Duration step);
[[nodiscard]] std::string view(const std::vector<OutboxReport>& outboxes);
/// A request that is not being sent.
[[nodiscard]] std::string view(const Url& url, const Message& message);

}  // namespace hookspool
