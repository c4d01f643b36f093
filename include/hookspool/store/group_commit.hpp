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

  /// Once `max_queued_bytes` wait for the store, new parcels are refused.
  GroupCommit(Store& store, Threads threads, Clock& clock, std::size_t max_queued_bytes = 32 * mib);

  void report_to(Meter& meter) { meter_ = &meter; }

  /// `done` gets the parcel back, with the answer. It is called at once if the queue is full.
  void submit(Parcel parcel, std::function<void(const Parcel&, Receipts)> done);

  /// Deliveries are waiting for nothing but this machine. For the next moment, new events are
  /// committed at a slow pace, which leaves the processor to them.
  void give_way();

  /// Tries until the store takes the record. To give up would send the delivery again.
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

  /// Whether the store takes writes. While it does, asking costs nothing.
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
    /// As an uptime.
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

  /// They join a group when it starts.
  std::deque<Submitted> submitted_;
  /// These two are uptimes.
  Duration gives_way_until_{};
  Duration paced_until_{};
  Group next_;
  /// Kept out of `next_` until the alarm, or a failing store would be tried without a pause.
  std::vector<std::pair<AttemptRecord, std::function<void()>>> refused_;
  /// Of `submitted_` and of the commit under way.
  std::size_t queued_bytes_ = 0;
  /// A commit is under way, or about to be.
  bool busy_ = false;
  bool healthy_ = true;
  /// They wait for one probe.
  std::vector<std::function<void(Result<>)>> checkers_;
};

}  // namespace hookspool
