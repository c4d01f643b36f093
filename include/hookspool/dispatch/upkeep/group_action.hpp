#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>

#include "hookspool/dispatch/upkeep/replay.hpp"
#include "hookspool/store/summary_reader.hpp"
#include "hookspool/store/upkeep.hpp"

namespace hookspool {

struct GroupProgress {
  std::size_t count = 0;
  /// The exceptions that could not be retried, or that left the group before their step.
  std::size_t skipped = 0;
  /// The last exception that was looked at.
  GroupMember cursor;
  /// The work ends with the event that has this tick.
  std::int64_t last_event = 0;
};

struct GroupRequest {
  ExceptionGroupId group;
  std::string tenant;
  /// `retry` or `dismiss`.
  DeliveryAction action = DeliveryAction::retry;
  /// The work goes on after this cursor, and adds to these counts.
  GroupProgress start;
  /// Gives the record to commit with a step. Its argument is the progress after that step, on the
  /// assumption that none of the step's deliveries has left the group meanwhile.
  std::function<RequestRecord(const GroupProgress&)> record_step;
};

/// Retries or dismisses a group of exceptions, in small steps like a replay. It goes once through
/// the group, oldest event first, so it never comes back to a delivery that fails again. An error
/// does not undo the earlier steps.
void act_on_group(const ReplayParts& parts, GroupRequest request,
                  std::function<void(Result<GroupProgress>)> done);

}  // namespace hookspool
