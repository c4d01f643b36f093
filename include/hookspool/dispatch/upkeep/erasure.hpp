#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "hookspool/core/budget/shared_thread.hpp"
#include "hookspool/core/executor.hpp"
#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/upkeep/tidier.hpp"
#include "hookspool/store/log_reader.hpp"

namespace hookspool {

struct ErasureProgress {
  /// Events that had been erased before are not counted.
  std::size_t count = 0;
  std::size_t scanned = 0;
  /// The oldest event that was looked at. Nothing once there are no more events.
  std::optional<EventId> cursor;
  /// The events from the cursor up to, but not including, this tick are counted, but some of them
  /// may not be erased yet. It is 0 if all are.
  std::int64_t unfinished_until = 0;
};

struct ErasureRequest {
  std::string tenant;
  /// Empty for all events of the tenant.
  std::string reference;
  /// Events with a lower tick are left alone.
  std::int64_t first_tick = 0;
  bool is_dry_run = false;
  /// The most events to look at, counting those of `start`.
  std::optional<std::size_t> limit;
  /// The erasure goes on from here, and adds to these counts.
  ErasureProgress start;
  /// Gives the record to commit with a step. Its argument is a `start` from which the erasure can
  /// go on if it is interrupted after that step.
  std::function<RequestRecord(const ErasureProgress&)> record_step = [](const ErasureProgress&) {
    return RequestRecord();
  };
};

struct ErasureParts {
  Clock& clock;
  GroupCommit& store;
  Dispatcher& dispatcher;
  Tidier& tidier;
  /// `log` is used on `log_thread` alone.
  LogReader& log;
  SharedThread& log_thread;
  Executor& loop;
};

/// Takes one step of an erasure in its tenant's turn. Before it calls `done`, it drops the
/// cancelled deliveries from memory, and sees to it that the store is tidied.
void take_erasure_step(const ErasureParts& parts, ErasureStep step,
                       std::function<void(const Result<Erased>&)> done);

/// Erases a tenant's events in small steps: the reader finds a few, and the writer erases them. So
/// submissions are committed in between. An error does not undo the earlier steps.
///
/// It goes from the newest event to the oldest. So it never chases events that come meanwhile, and
/// it does not set a long sequence moving by cancelling the delivery at its head first.
void erase_events(const ErasureParts& parts, const ErasureRequest& request,
                  std::function<void(Result<ErasureProgress>)> done);

}  // namespace hookspool
