#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "hookspool/dispatch/cluster/node.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/lane_conditions.hpp"
#include "hookspool/store/log_reader.hpp"

namespace hookspool {

/// The endpoints that need a person, and how many there are in each state. An endpoint that is
/// switched off soon has no backlog, so the lanes of a `QueueReport` would not show it.
struct EndpointReport {
  struct Expiring {
    const Endpoint* endpoint = nullptr;
    const CertificateSummary* certificate = nullptr;
  };

  /// Reports on all endpoints if `tenant` is empty.
  [[nodiscard]] static EndpointReport of(const Directory& directory, std::string_view tenant,
                                         const CertificateWatch& certificates, Time now);

  [[nodiscard]] std::size_t count_in(EndpointState state) const {
    return counts.contains(state) ? counts.at(state) : 0;
  }

  std::map<EndpointState, std::size_t> counts;
  /// Those that hookspool itself has disabled, the most recently changed first.
  std::vector<const Endpoint*> auto_disabled;
  /// Those whose client certificate expires soon or has expired, the earliest first.
  std::vector<Expiring> expiring;
};

/// A report on the backlog, lane by lane. It joins what the store counts with what the scheduler
/// knows. It points into the directory, so it must not be kept.
struct QueueReport {
  struct Lane : LaneCondition {
    LaneSummary stored;
    std::optional<Time> oldest_due_at;
    /// The node that sends the lane. Nothing outside a cluster, and while the lane is
    /// between two nodes.
    std::optional<NodeId> node;
  };

  [[nodiscard]] static QueueReport of(std::vector<LaneSummary> stored,
                                      const LaneConditions& conditions);

  /// The lane with the most pending deliveries comes first.
  std::vector<Lane> lanes;
  std::int64_t pending = 0;
  std::int64_t exceptions = 0;
  /// The earliest `oldest_due_at` among the lanes that are not paused, disabled or deleted.
  std::optional<Time> oldest_due_at;
  /// `of` leaves this empty, since it depends on who asks.
  EndpointReport endpoints;
};

}  // namespace hookspool
