#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/delivery.hpp"
#include "hookspool/store/exception_group.hpp"
#include "hookspool/store/statistics.hpp"

namespace hookspool {

/// A group's place in the list of groups.
struct GroupPlace {
  std::int64_t count = 0;
  ExceptionGroupId id;
};

/// Which groups to list. An empty text matches every group.
struct GroupFilter {
  std::string tenant;
  /// Leaves out the groups whose events have lower ticks, as those of an earlier tenant do.
  std::int64_t first_tick = 0;
  std::optional<LaneId> lane;
  std::string cause;
  std::optional<GroupPlace> after;
  std::size_t limit = 0;
};

/// One exception of a group.
struct GroupMember {
  /// The tick of its event.
  std::int64_t event = 0;
  DeliveryId id;
  bool is_erased = false;
};

/// Asks for some exceptions of a group, in the order of their events.
struct GroupScan {
  ExceptionGroupId group;
  /// The scan goes on after this one, the last that was seen.
  GroupMember after;
  /// It ends with the event that has this tick.
  std::int64_t last_event = 0;
  std::size_t max_count = 0;
};

/// Reads what the store adds up while it writes: the statistics, and the groups of exceptions. No
/// call gets slower with the number of deliveries. The rules of `LogReader` hold here too.
class SummaryReader {
 public:
  virtual ~SummaryReader() = default;

  /// One item for each span, also for those in which nothing happened. `filter` must name a tenant.
  [[nodiscard]] virtual Result<std::vector<AttemptSums>> read_spans(
      const StatisticsFilter& filter) = 0;

  /// The sums over all of the spans, by tenant and lane, and in the order of those.
  [[nodiscard]] virtual Result<std::vector<LaneTotals>> read_totals(
      const StatisticsFilter& filter) = 0;

  /// Largest first, and then in the order of their ids.
  [[nodiscard]] virtual Result<std::vector<ExceptionGroup>> list_groups(
      const GroupFilter& filter) = 0;

  /// Newest first, and only those older than `before`.
  [[nodiscard]] virtual Result<std::vector<Delivery>> list_members(const ExceptionGroupId& group,
                                                                   std::optional<DeliveryId> before,
                                                                   std::size_t limit) = 0;

  /// Returns an empty list once there are no more.
  [[nodiscard]] virtual Result<std::vector<GroupMember>> scan_group(const GroupScan& scan) = 0;
};

}  // namespace hookspool
