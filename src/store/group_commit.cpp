#include "hookspool/store/group_commit.hpp"

#include <algorithm>
#include <iterator>
#include <tuple>
#include <utility>

#include "hookspool/core/limits.hpp"
#include "hookspool/core/log.hpp"
#include "hookspool/store/parcel_size.hpp"

namespace hookspool {
namespace {

constexpr Duration retry_delay = 1s;

/// A commit takes few enough events that the scheduler can keep all their deliveries in memory, and
/// need not read them back from the store.
constexpr std::size_t max_group_events = 512;

/// Nor does it take another parcel once it has this much, so that it ends soon.
constexpr std::size_t max_group_deliveries = 2048;
constexpr std::size_t max_group_bytes = 2 * mib;

/// The time for each event while intake gives way, which still allows 10,000 events a second.
constexpr Duration slow_pace = 100us;
constexpr Duration way_given = 2ms;

bool has_room(const ParcelSize& group) {
  return group.events < max_group_events && group.deliveries < max_group_deliveries &&
         group.bytes < max_group_bytes;
}

bool is_older(const Bookmark& one, const Bookmark& other) {
  return std::tie(one.reading, one.revision) < std::tie(other.reading, other.revision);
}

}  // namespace

GroupCommit::GroupCommit(Store& store, Threads threads, Clock& clock)
    : store_(store),
      threads_(threads),
      clock_(clock),
      shared_writer_(threads.writer, threads.loop),
      retry_alarm_(clock.make_alarm([this] { retry_records(); })),
      pace_alarm_(clock.make_alarm([this] { commit_soon(); })) {}

template <class T>
void GroupCommit::note_health(const Result<T>& outcome) {
  if (outcome && !healthy_) log::info("the store takes writes again");
  if (!outcome && healthy_)
    log::error("the store cannot write", {{"cause", outcome.error().detail}});
  healthy_ = outcome.has_value();
}

void GroupCommit::submit(Parcel parcel, std::function<void(const Parcel&, Receipts)> done,
                         ParcelTerms terms) {
  const auto tenant = terms.tenant;
  submitted_.push(
      tenant, {.parcel = std::move(parcel), .done = std::move(done), .terms = std::move(terms)});
  commit_soon();
}

void GroupCommit::give_way(const std::string& tenant) {
  // A parcel that is no single tenant's may be feeding the same lane, so those give way too.
  for (const auto& whose : {tenant, std::string()})
    paces_[whose].gives_way_until = clock_.uptime() + way_given;
}

void GroupCommit::record(AttemptRecord attempt, std::function<void()> done) {
  next_.batch.attempts.push_back(std::move(attempt));
  next_.recorders.push_back(std::move(done));
  commit_soon();
}

void GroupCommit::record(LaneHealth health) {
  const LaneId lane = health.lane;
  next_.batch.lanes.health.insert_or_assign(lane, std::move(health));
  next_.has_due_news = true;
  commit_soon();
}

void GroupCommit::record(RaisedNotice notice, std::function<void()> done) {
  next_.batch.lanes.notices.push_back(std::move(notice));
  next_.raisers.push_back(std::move(done));
  next_.has_due_news = true;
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
  std::erase_if(paces_, [&](const auto& entry) {
    return std::max(entry.second.gives_way_until, entry.second.next_parcel_at) < now;
  });

  Duration wait = Duration::max();
  const auto may_go = [&](const std::string& tenant) {
    const auto pace = paces_.find(tenant);
    if (takes_all || pace == paces_.end()) return true;
    const auto left = std::min(pace->second.gives_way_until, pace->second.next_parcel_at) - now;
    if (left > 0s) wait = std::min(wait, left);
    return left <= 0s;
  };
  std::map<std::string, std::int64_t> events_of;
  for (ParcelSize size; takes_all || has_room(size);) {
    auto next = submitted_.pop_if(may_go);
    if (!next) break;
    for (const auto& item : next->parcel) size.add(item);
    events_of[next->terms.tenant] += std::ssize(next->parcel);
    add_to_next(*std::move(next));
  }
  for (const auto& [tenant, events] : events_of)
    paces_[tenant].next_parcel_at = now + (slow_pace * events);
  if (wait != Duration::max()) pace_alarm_->set(wait);
}

void GroupCommit::add_to_next(Submitted submitted) {
  Batch& batch = next_.batch;
  // The oldest bookmark stands for all. At worst, a parcel is planned again for nothing.
  if (const auto& bookmark = submitted.terms.planned_on) {
    Premise& premise = batch.premise ? *batch.premise : batch.premise.emplace(Premise{*bookmark});
    if (is_older(*bookmark, premise.bookmark)) premise.bookmark = *bookmark;
    premise.parcels.push_back(batch.parcels.size());
  }
  // If a tenant's quota has just changed, its latest parcel knows best.
  batch.quotas.erase(submitted.terms.tenant);
  for (const auto& [tenant, quota] : submitted.terms.quotas)
    batch.quotas.insert_or_assign(tenant, quota);
  batch.parcels.push_back(std::move(submitted.parcel));
  next_.submitters.push_back(std::move(submitted.done));
}

void GroupCommit::commit() {
  take_parcels();
  busy_ = !next_.submitters.empty() || !next_.recorders.empty() || !next_.flushers.empty() ||
          next_.has_due_news;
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
  if (!group.recorders.empty() && outcome) recording_fault_.clear();
  if (!group.recorders.empty() && !outcome)
    recording_fault_.note(outcome.error().detail, clock_.uptime());
  if (!outcome) take_back_news(group);
  commit();  // first, so that the disk works on the next commit while these answers go out

  // The attempts come before the parcels, because their deliveries leave room for the new ones.
  for (std::size_t i = 0; i < group.recorders.size(); ++i) {
    if (outcome) {
      group.recorders[i]();
    } else {
      if (refused_.empty()) retry_alarm_->set(retry_delay);
      refused_.emplace_back(std::move(group.batch.attempts[i]), std::move(group.recorders[i]));
    }
  }
  for (std::size_t i = 0; i < group.submitters.size(); ++i) {
    group.submitters[i](group.batch.parcels[i],
                        outcome ? std::move((*outcome)[i]) : Failure(outcome.error()));
  }
  for (const auto& raiser : group.raisers) raiser();
  for (const auto& flusher : group.flushers) flusher();
}

/// The news go straight into the next group. If they waited beside the refused attempts, they could
/// overwrite newer health that was stored meanwhile.
void GroupCommit::take_back_news(Group& failed) {
  auto& [health, notices] = failed.batch.lanes;
  if (failed.batch.lanes.empty()) return;
  next_.batch.lanes.health.merge(health);
  std::ranges::move(notices, std::back_inserter(next_.batch.lanes.notices));
  std::ranges::move(std::exchange(failed.raisers, {}), std::back_inserter(next_.raisers));
  if (refused_.empty()) retry_alarm_->set(retry_delay);
}

void GroupCommit::retry_records() {
  for (auto& [attempt, done] : std::exchange(refused_, {}))
    record(std::move(attempt), std::move(done));
  next_.has_due_news = !next_.batch.lanes.empty();
  if (next_.has_due_news) commit_soon();
}

}  // namespace hookspool
