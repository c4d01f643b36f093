#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>

#include "hookspool/core/budget/loop_turns.hpp"
#include "hookspool/core/budget/shared_thread.hpp"
#include "hookspool/core/executor.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/store/log_reader.hpp"

namespace hookspool {

enum class ReplayOf : std::uint8_t { failed, missing, all };

constexpr auto names_of(ReplayOf /*tag*/) {
  return std::to_array<std::string_view>({"failed", "missing", "all"});
}

struct ReplayProgress {
  std::size_t count = 0;
  std::size_t scanned = 0;
  /// The last event that was looked at. Nothing once there are no more events.
  std::optional<EventId> cursor;
};

struct ReplayRequest {
  EndpointId endpoint;
  Time since;
  Time until;
  ReplayOf which = ReplayOf::failed;
  bool is_dry_run = false;
  /// The most events to look at, counting those of `start`.
  std::optional<std::size_t> limit;
  /// The replay goes on after this cursor, and adds to these counts.
  ReplayProgress start;
  /// Gives the record to commit with a step. Its argument is the progress after that step, on the
  /// assumption that none of the step's deliveries has become pending meanwhile.
  std::function<RequestRecord(const ReplayProgress&)> record_step = [](const ReplayProgress&) {
    return RequestRecord();
  };
};

struct ReplayParts {
  Clock& clock;
  Budgets& budgets;
  LoopTurns& turns;
  IdSource& ids;
  const Directory& directory;
  GroupCommit& store;
  Dispatcher& dispatcher;
  /// `log` is used on `log_thread` alone.
  LogReader& log;
  SharedThread& log_thread;
  Executor& loop;
};

/// Sends an endpoint the events of a past period. It goes through the tenant's events in small
/// steps, oldest first: the reader finds a few, and the writer makes their deliveries pending. So
/// submissions are committed in between. An error does not undo the earlier steps.
void replay(const ReplayParts& parts, const ReplayRequest& request,
            std::function<void(Result<ReplayProgress>)> done);

}  // namespace hookspool
