#include "hookspool/store/group_commit.hpp"

#include <algorithm>
#include <utility>

#include "hookspool/core/log.hpp"

namespace hookspool {
namespace {

constexpr Duration retry_delay = 1s;

/// A commit takes few enough events that the scheduler can keep all their deliveries in memory, and
/// need not read them back from the store.
constexpr std::size_t max_group_events = 512;

/// The time for each event while intake gives way, which still allows 10,000 events a second.
constexpr Duration slow_pace = 100us;
constexpr Duration way_given = 2ms;

std::size_t size_in_memory(const Parcel& parcel) {
  std::size_t bytes = 0;
  for (const auto& item : parcel) {
    bytes += sizeof(Event) + item.event->data.size();
    for (const auto& delivery : item.deliveries)
      bytes += sizeof(NewDelivery) + (delivery.callback ? delivery.callback->size_in_memory() : 0);
  }
  return bytes;
}

}  // namespace

GroupCommit::GroupCommit(Store& store, Threads threads, Clock& clock, std::size_t max_queued_bytes)
    : store_(store),
      threads_(threads),
      clock_(clock),
      max_queued_bytes_(max_queued_bytes),
      retry_alarm_(clock.make_alarm([this] { retry_records(); })),
      pace_alarm_(clock.make_alarm([this] { commit_soon(); })) {}

template <class T>
void GroupCommit::note_health(const Result<T>& outcome) {
  if (outcome && !healthy_) log::info("the store takes writes again");
  if (!outcome && healthy_)
    log::error("the store cannot write", {{"cause", outcome.error().detail}});
  healthy_ = outcome.has_value();
}

void GroupCommit::submit(Parcel parcel, std::function<void(const Parcel&, Receipts)> done) {
  if (queued_bytes_ >= max_queued_bytes_) {
    done(parcel, fail(Code::overloaded,
                      "Events are coming in faster than the disk takes them. Nothing was stored."
                      " Send the request again in a moment."));
    return;
  }
  const auto bytes = size_in_memory(parcel);
  queued_bytes_ += bytes;
  submitted_.push_back({.parcel = std::move(parcel), .done = std::move(done), .bytes = bytes});
  commit_soon();
}

void GroupCommit::give_way() {
  gives_way_until_ = clock_.uptime() + way_given;
}

void GroupCommit::record(AttemptRecord attempt, std::function<void()> done) {
  next_.batch.attempts.push_back(std::move(attempt));
  next_.recorders.push_back(std::move(done));
  commit_soon();
}

void GroupCommit::flush(std::function<void()> done) {
  retry_records();
  next_.flushers.push_back(std::move(done));
  commit_soon();
}

void GroupCommit::apply(DirectoryChange change, std::function<void(Result<>)> done) {
  call_on(
      threads_.writer, [this, change = std::move(change)] { return store_.apply(change); },
      threads_.loop,
      [this, done = std::move(done)](Result<> outcome) {
        note_health(outcome);
        done(std::move(outcome));
      });
}

void GroupCommit::read_page(PageRequest request, std::function<void(Result<Page>)> done) {
  // The clock is read on the writer thread, as late as possible. Deliveries that are committed
  // while this call waits its turn then count as due too, so a busy lane does not find itself
  // behind after every page.
  call_on(
      threads_.writer,
      [this, request = std::move(request)] { return store_.read_page(request, clock_.now()); },
      threads_.loop, std::move(done));
}

void GroupCommit::check(std::function<void(Result<>)> done) {
  if (healthy_) {
    done({});
    return;
  }
  checkers_.push_back(std::move(done));
  if (checkers_.size() > 1) return;
  call_on(
      threads_.writer, [this] { return store_.probe(); }, threads_.loop,
      [this](const Result<>& outcome) {
        note_health(outcome);
        for (const auto& checker : std::exchange(checkers_, {})) checker(outcome);
      });
}

/// Commits at the end of this turn of the loop, because the turn may have more requests ready that
/// can share the commit.
void GroupCommit::commit_soon() {
  if (!std::exchange(busy_, true)) threads_.loop.post([this] { commit(); });
}

void GroupCommit::take_parcels() {
  if (submitted_.empty()) return;
  const Duration now = clock_.uptime();
  const bool takes_all = !next_.flushers.empty();
  if (const auto wait = std::min(gives_way_until_, paced_until_) - now; wait > 0s && !takes_all) {
    pace_alarm_->set(wait);
    return;
  }
  std::size_t events = 0;
  for (; !submitted_.empty() && (events < max_group_events || takes_all); submitted_.pop_front()) {
    auto& [parcel, done, bytes] = submitted_.front();
    events += parcel.size();
    next_.bytes += bytes;
    next_.batch.parcels.push_back(std::move(parcel));
    next_.submitters.push_back(std::move(done));
  }
  paced_until_ = now + slow_pace * static_cast<std::int64_t>(events);
}

void GroupCommit::commit() {
  take_parcels();
  busy_ = !next_.submitters.empty() || !next_.recorders.empty() || !next_.flushers.empty();
  if (!busy_) return;
  const auto group = std::make_shared<Group>(std::exchange(next_, {}));
  group->started_at = clock_.uptime();
  call_on(
      threads_.writer, [this, group] { return store_.commit(group->batch); }, threads_.loop,
      [this, group](Result<std::vector<Receipts>> outcome) { finish(*group, std::move(outcome)); });
}

void GroupCommit::finish(Group& group, Result<std::vector<Receipts>> outcome) {
  note_health(outcome);
  meter_->commit_ended(outcome.has_value(), clock_.uptime() - group.started_at);
  queued_bytes_ -= group.bytes;
  commit();  // first, so that the disk works on the next commit while these answers go out

  for (std::size_t i = 0; i < group.submitters.size(); ++i) {
    group.submitters[i](group.batch.parcels[i],
                        outcome ? std::move((*outcome)[i]) : Failure(outcome.error()));
  }
  for (std::size_t i = 0; i < group.recorders.size(); ++i) {
    if (outcome) {
      group.recorders[i]();
    } else {
      if (refused_.empty()) retry_alarm_->set(retry_delay);
      refused_.emplace_back(std::move(group.batch.attempts[i]), std::move(group.recorders[i]));
    }
  }
  for (const auto& flusher : group.flushers) flusher();
}

void GroupCommit::retry_records() {
  for (auto& [attempt, done] : std::exchange(refused_, {}))
    record(std::move(attempt), std::move(done));
}

}  // namespace hookspool
