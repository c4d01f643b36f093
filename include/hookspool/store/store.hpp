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
  /// The temporary subscriptions. Some of them may have expired.
  std::vector<TemporarySubscription> subscriptions;
  /// The highest tick of any stored id.
  std::int64_t last_tick = 0;
  std::vector<LaneHealth> lanes;
};

/// The interface to the database that keeps everything, which SQLite and PostgreSQL implement.
/// Calls block, and must come from one thread at a time. Each call is one transaction, and is
/// coarse enough to need only one round trip to a database server.
///
/// A write that has succeeded would survive a power cut. A write that returns an error has either
/// not happened or happened in full, and the store goes on taking calls.
///
/// tests/store/contract.hpp holds every store to this interface.
class Store {
 public:
  virtual ~Store() = default;

  [[nodiscard]] virtual Result<Recovery> recover() = 0;

  /// One answer for each parcel. A parcel that is refused does not affect the others.
  [[nodiscard]] virtual Result<std::vector<Receipts>> commit(const Batch& batch) = 0;

  [[nodiscard]] virtual Result<> apply(const DirectoryChange& change) = 0;

  /// Reads deliveries that are due at `now`. It does not mark them: a delivery in flight stays
  /// pending on disk, so there is nothing to repair after a crash.
  [[nodiscard]] virtual Result<Page> read_page(const PageRequest& request, Time now) = 0;

  /// The lane's pending deliveries that were first due by `cutoff`, oldest first, followed by the
  /// oldest one after `cutoff`. Returns at most `max_count`, and leaves out deliveries that wait
  /// for their turn in a sequence.
  [[nodiscard]] virtual Result<std::vector<AgingDelivery>> read_oldest(LaneId lane, Time cutoff,
                                                                       std::size_t max_count) = 0;

  /// Makes up to `max_count` of the lane's retries due at `now`, and returns how many. It skips
  /// retries whose wait began at or after `now`, so that repeated calls with the same `now` come to
  /// an end even if the deliveries fail again. It also clears the lane's health, all but its
  /// `owes_recovery`.
  [[nodiscard]] virtual Result<std::size_t> make_retries_due(LaneId lane, Time now,
                                                             std::size_t max_count) = 0;

  /// Call this when the clock has gone back. Afterwards, no delivery is due later than its whole
  /// wait counted from `now`. A `deliver_at` stays as it is. Returns how many deliveries it moved.
  [[nodiscard]] virtual Result<std::size_t> rewind(Time now) = 0;

  /// The health of all lanes that have some stored, in the order of their ids.
  [[nodiscard]] virtual Result<std::vector<LaneHealth>> read_lane_health() = 0;

  /// The notices that have not been through `announce_raised`, oldest first.
  [[nodiscard]] virtual Result<std::vector<RaisedNotice>> read_raised(std::size_t max_count) = 0;
  /// Stores `events`, and marks `raised` as announced. The events have no idempotency keys and no
  /// callbacks. If another node has announced one of `raised`, it stores
  /// nothing and returns `conflict`.
  ///
  /// A purge removes an announced notice from before its cutoff, unless that is the latest notice
  /// about a certificate of an endpoint that still exists.
  [[nodiscard]] virtual Result<> announce_raised(const std::vector<RaisedNotice>& raised,
                                                 const Parcel& events) = 0;

  /// Writes and syncs meaningless data, to learn whether writes work.
  [[nodiscard]] virtual Result<> probe() = 0;

  [[nodiscard]] virtual Upkeep& upkeep() = 0;

  /// The reader may be used on another thread. It must not outlive the store.
  [[nodiscard]] virtual Result<std::unique_ptr<LogReader>> open_reader() = 0;
};

}  // namespace hookspool
