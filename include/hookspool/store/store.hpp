#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/backlog.hpp"
#include "hookspool/core/records/directory_change.hpp"
#include "hookspool/store/batch.hpp"
#include "hookspool/store/log_reader.hpp"
#include "hookspool/store/upkeep.hpp"

namespace hookspool {

/// What a daemon needs to go on where the last one stopped.
struct Recovery {
  /// Applied to an empty directory, this gives the stored one.
  DirectoryChange directory;
  std::vector<LaneBacklog> backlog;
  /// Some may have expired.
  std::vector<TemporarySubscription> subscriptions;
  /// The highest tick of any stored id.
  std::int64_t last_tick = 0;
};

/// Where everything is kept. Calls block, and come from one thread at a time. Each is one
/// transaction, coarse enough for one round trip to a database server.
///
/// When a write returns a value, it would survive a power cut. When it returns an error, it is
/// not there, or is there whole, and the store goes on taking calls.
/// tests/store/contract.hpp holds every store to this interface.
class Store {
 public:
  virtual ~Store() = default;

  [[nodiscard]] virtual Result<Recovery> recover() = 0;

  /// One answer for each parcel. A parcel that is refused does not affect the others.
  [[nodiscard]] virtual Result<std::vector<Receipts>> commit(const Batch& batch) = 0;

  [[nodiscard]] virtual Result<> apply(const DirectoryChange& change) = 0;

  /// Reads deliveries that are due at `now`. It leaves no mark on them: one in flight stays
  /// pending, so that recovery from a crash is just starting.
  [[nodiscard]] virtual Result<Page> read_page(const PageRequest& request, Time now) = 0;

  /// The lane's pending deliveries that were first due by `cutoff`, oldest first, and then the next
  /// one. At most `max_count`, and none that waits for its turn in a sequence.
  [[nodiscard]] virtual Result<std::vector<AgingDelivery>> read_oldest(LaneId lane, Time cutoff,
                                                                       std::size_t max_count) = 0;

  /// Makes up to `max_count` of the lane's retries due at `now`, and returns how many. It leaves
  /// those whose wait began at or after `now`, so that calls with one `now` come to an end.
  [[nodiscard]] virtual Result<std::size_t> make_retries_due(LaneId lane, Time now,
                                                             std::size_t max_count) = 0;

  /// For a clock that has gone back: no delivery is then due later than its whole wait from `now`.
  /// A `deliver_at` stays as it is. Returns how many it moved.
  [[nodiscard]] virtual Result<std::size_t> rewind(Time now) = 0;

  /// Writes and syncs something of no meaning, to learn whether writes work.
  [[nodiscard]] virtual Result<> probe() = 0;

  [[nodiscard]] virtual Upkeep& upkeep() = 0;

  /// The reader may be used on another thread. It must not outlive the store.
  [[nodiscard]] virtual Result<std::unique_ptr<LogReader>> open_reader() = 0;
};

}  // namespace hookspool
