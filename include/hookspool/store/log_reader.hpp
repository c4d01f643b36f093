#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "hookspool/core/delivery.hpp"
#include "hookspool/core/error.hpp"
#include "hookspool/core/event.hpp"

namespace hookspool {

/// Which records to list. Empty text asks for any.
struct LogFilter {
  std::string tenant;
  std::string type;
  std::string reference;
  /// Created at or after this time.
  std::optional<Time> since;
  /// Created before this time.
  std::optional<Time> until;
  /// Older than the record with this id. Lists page by key, so a page costs the same at any depth.
  std::optional<IdBits> before;
  std::size_t limit = 0;
};

struct DeliveryFilter : LogFilter {
  std::optional<DeliveryState> state;
  std::optional<EndpointId> endpoint;
  std::optional<EventId> event;
};

struct EventDetail {
  Event event;
  /// Oldest first.
  std::vector<Delivery> deliveries;
};

struct DeliveryDetail {
  Delivery delivery;
  /// Oldest first.
  std::vector<Attempt> attempts;
};

/// Reads the delivery log, without holding up writes. It sees every commit that has returned.
class LogReader {
 public:
  virtual ~LogReader() = default;

  [[nodiscard]] virtual Result<std::optional<EventDetail>> find_event(EventId id) = 0;
  [[nodiscard]] virtual Result<std::optional<DeliveryDetail>> find_delivery(DeliveryId id) = 0;

  /// Newest first, and without their data, which may be megabytes each.
  [[nodiscard]] virtual Result<std::vector<Event>> list_events(const LogFilter& filter) = 0;

  /// Newest first.
  [[nodiscard]] virtual Result<std::vector<Delivery>> list_deliveries(
      const DeliveryFilter& filter) = 0;
};

}  // namespace hookspool
