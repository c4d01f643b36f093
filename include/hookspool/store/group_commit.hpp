#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/executor.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/meter.hpp"
#include "hookspool/store/store.hpp"

namespace hookspool {

/// The event loop's way to the store. Every call returns at once, the store runs on the writer
/// thread, and the answers come back on the loop, in the order in which the store gave them.
///
/// Whatever queues up during one commit is the next commit. So one sync serves many requests under
/// load, and a lone request waits for no timer.
class GroupCommit {
 public:
  struct Threads {
    Executor& loop;
    Executor& writer;
  };

  /// Once `max_queued_bytes` are waiting for the store, new parcels are refused.
  GroupCommit(Store& store, Threads threads, Clock& clock, std::size_t max_queued_bytes = 32 * mib);

  void report_to(Meter& meter) { meter_ = &meter; }

  /// `done` gets the parcel back, together with its receipts. If the queue is full, `done` is
  /// called at once with an error.
  void submit(Parcel parcel, std::function<void(const Parcel&, Receipts)> done);

  /// Call this when deliveries are held up by nothing but this machine's speed. For a moment, new
  /// events are then committed at a slow pace, which leaves the processor to the deliveries.
  void give_way();

  /// Stores the record, and tries again until the store takes it. Giving up would cause the
  /// delivery to be sent again.
  void record(AttemptRecord attempt, std::function<void()> done);

  void apply(DirectoryChange change, std::function<void(Result<>)> done);

  void read_page(PageRequest request, std::function<void(Result<Page>)> done);

  /// For the rarer calls: runs `work` on the store, and hands what it returned to `done`.
  template <class Work, class Done>
  void call(Work work, Done done) {
    call_on(
        threads_.writer, [this, work = std::move(work)] { return work(store_); }, threads_.loop,
        std::move(done));
  }

  /// Tells `done` whether the store takes writes. Only after a write has failed does this probe the
  /// store, so asking a healthy store costs nothing.
  void check(std::function<void(Result<>)> done);

  /// Calls `done` once all that was queued before has been tried.
  void flush(std::function<void()> done);

 private:
  struct Submitted {
    Parcel parcel;
    std::function<void(const Parcel&, Receipts)> done;
    std::size_t bytes = 0;
  };

  struct Group {
    Batch batch;
    std::vector<std::function<void(const Parcel&, Receipts)>> submitters;
    std::vector<std::function<void()>> recorders;
    std::vector<std::function<void()>> flushers;
    std::size_t bytes = 0;
    /// By `Clock::uptime`.
    Duration started_at{};
  };

  void commit_soon();
  void commit();
  void take_parcels();
  void finish(Group& group, Result<std::vector<Receipts>> outcome);
  void retry_records();

  template <class T>
  void note_health(const Result<T>& outcome);

  Store& store_;
  Threads threads_;
  Clock& clock_;
  Meter* meter_ = &Meter::none();
  std::size_t max_queued_bytes_;
  std::unique_ptr<Alarm> retry_alarm_;

  std::unique_ptr<Alarm> pace_alarm_;

  /// Parcels that wait for a commit. They are moved into a group when its commit starts.
  std::deque<Submitted> submitted_;
  /// These two times are by `Clock::uptime`.
  Duration gives_way_until_{};
  Duration paced_until_{};
  Group next_;
  /// Records whose commit failed. They stay out of `next_` until `retry_alarm_` rings, because a
  /// failing store would otherwise be tried again without a pause.
  std::vector<std::pair<AttemptRecord, std::function<void()>>> refused_;
  /// The size of the parcels in `submitted_` and in the commit under way.
  std::size_t queued_bytes_ = 0;
  /// A commit is under way, or about to be.
  bool busy_ = false;
  bool healthy_ = true;
  /// The callers of `check` that are waiting. They all share one probe of the store.
  std::vector<std::function<void(Result<>)>> checkers_;
};

}  // namespace hookspool
