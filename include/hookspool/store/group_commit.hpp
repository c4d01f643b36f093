#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/core/budget/fair_line.hpp"
#include "hookspool/core/budget/shared_thread.hpp"
#include "hookspool/core/clock.hpp"
#include "hookspool/core/executor.hpp"
#include "hookspool/core/lasting_fault.hpp"
#include "hookspool/core/meter.hpp"
#include "hookspool/store/store.hpp"

namespace hookspool {

/// What goes with a parcel on its way to the store.
struct ParcelTerms {
  /// Whose turns the parcel uses.
  std::string tenant;
  /// If this is set, the store refuses the parcel unless it was planned on the latest directory.
  std::shared_ptr<const Bookmark> planned_on;
  Quotas quotas;
};

/// The event loop's way to the store. Every call returns at once, the store runs on the writer
/// thread, and the answers come back on the loop, in the order in which the store gave them.
///
/// Whatever queues up during one commit is the next commit. So one sync serves many requests under
/// load, and a lone request waits for no timer. If more is queued than one commit takes, the
/// tenants take turns.
class GroupCommit {
 public:
  struct Threads {
    Executor& loop;
    Executor& writer;
  };

  GroupCommit(Store& store, Threads threads, Clock& clock);

  void report_to(Meter& meter) { meter_ = &meter; }

  /// Where the answers come. A task that a commit's callback posts there runs after all the other
  /// callbacks of that commit.
  [[nodiscard]] Executor& loop() const { return threads_.loop; }

  /// `done` gets the parcel back, together with its receipts.
  void submit(Parcel parcel, std::function<void(const Parcel&, Receipts)> done,
              ParcelTerms terms = {});

  /// Call this when a tenant's deliveries are held up by nothing but this machine's speed. For a
  /// moment, its new events are then committed at a slow pace, which leaves the processor to
  /// the deliveries.
  void give_way(const std::string& tenant);

  /// Stores the record, and tries again until the store takes it. Giving up would cause the
  /// delivery to be sent again.
  void record(AttemptRecord attempt, std::function<void()> done);

  // These two also try until the store takes the record. It goes into the same commit as the
  // attempts that are recorded in the same task, or into an earlier one.

  /// Replaces any health of the same lane that is not stored yet.
  void record(LaneHealth health);
  void record(RaisedNotice notice, std::function<void()> done);

  void apply(DirectoryChange change, std::function<void(Result<>)> done);

  void read_page(PageRequest request, std::function<void(Result<Page>)> done);

  /// For the rarer calls: runs `work` on the store, and hands what it returned to `done`.
  template <class Work, class Done>
  void call(Work work, Done done) {
    call_on(
        threads_.writer, [this, work = std::move(work)] { return work(store_); }, threads_.loop,
        std::move(done));
  }

  /// Like `call`, for work that a tenant can ask for as often as it likes. Such calls take turns,
  /// so that a commit waits for only one of them.
  template <class Work, class Done>
  void call_for(std::string_view tenant, Work work, Done done) {
    shared_writer_.call(
        tenant, [this, work = std::move(work)] { return work(store_); }, std::move(done));
  }

  /// Whether the store keeps refusing the records of attempts.
  [[nodiscard]] const LastingFault& recording_fault() const { return recording_fault_; }

  /// Tells `done` whether the store takes writes. Only after a write has failed does this probe the
  /// store, so asking a healthy store costs nothing.
  void check(std::function<void(Result<>)> done);

  /// Calls `done` once all that was queued before has been tried.
  void flush(std::function<void()> done);

 private:
  struct Submitted {
    Parcel parcel;
    std::function<void(const Parcel&, Receipts)> done;
    ParcelTerms terms;
  };

  /// The slow pace of a tenant that gives way. Both times are by `Clock::uptime`.
  struct Pace {
    Duration gives_way_until{};
    Duration next_parcel_at{};
  };

  struct Group {
    Batch batch;
    std::vector<std::function<void(const Parcel&, Receipts)>> submitters;
    std::vector<std::function<void()>> recorders;
    std::vector<std::function<void()>> raisers;
    std::vector<std::function<void()>> flushers;
    /// Whether the news of lanes are a reason to commit. News whose commit has failed are none
    /// until `retry_alarm_` rings, but they go along with any commit before that.
    bool has_due_news = false;
    /// By `Clock::uptime`.
    Duration started_at{};
  };

  void commit_soon();
  void commit();
  void take_parcels();
  void add_to_next(Submitted submitted);
  void finish(Group& group, Result<std::vector<Receipts>> outcome);
  void take_back_news(Group& failed);
  void retry_records();

  template <class T>
  void note_health(const Result<T>& outcome);

  Store& store_;
  Threads threads_;
  Clock& clock_;
  Meter* meter_ = &Meter::none();
  SharedThread shared_writer_;
  std::unique_ptr<Alarm> retry_alarm_;

  std::unique_ptr<Alarm> pace_alarm_;

  /// Parcels that wait for a commit. They are moved into a group when its commit starts.
  FairLine<Submitted> submitted_;
  std::map<std::string, Pace, std::less<>> paces_;
  Group next_;
  /// Records whose commit failed. They stay out of `next_` until `retry_alarm_` rings, because a
  /// failing store would otherwise be tried again without a pause.
  std::vector<std::pair<AttemptRecord, std::function<void()>>> refused_;
  LastingFault recording_fault_;
  /// A commit is under way, or about to be.
  bool busy_ = false;
  bool healthy_ = true;
  /// The callers of `check` that are waiting. They all share one probe of the store.
  std::vector<std::function<void(Result<>)>> checkers_;
};

}  // namespace hookspool
