#include "hookspool/dispatch/commit_rests.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "hookspool/core/limits.hpp"

namespace hookspool {
namespace {

/// A parcel is large from 5,000 events and deliveries, or from a little over 4 MiB.
constexpr Duration large_commit = 50ms;

/// Each millisecond by which a large commit exceeds this costs `rest_per_excess` milliseconds of
/// rest. So at most one in that many of the others' events waits for longer than this.
constexpr Duration harmless_commit = 150ms;
constexpr int rest_per_excess = 100;

/// The request is held meanwhile, and many clients give up after 30 s.
constexpr Duration longest_large_rest = 25s;

/// A rest also ends when the company has left, which nothing announces.
constexpr Duration large_rest_check = 250ms;

/// The size decides, and not the measured time, so that no tenant with small parcels pays for a
/// slow moment of the disk.
Duration estimated_commit(const ParcelSize& size) {
  constexpr Duration per_row = 10us;
  constexpr Duration per_mib = 12ms;
  return (per_row * static_cast<std::int64_t>(size.events + size.deliveries)) +
         (per_mib * static_cast<std::int64_t>(size.bytes) / static_cast<std::int64_t>(mib));
}

/// If a commit takes twice as long, twice as many events wait, each for twice as long. So this rest
/// grows with the square of the time, until the parcel is large, and small parcels do not notice
/// it.
Duration brief_rest_after(Duration commit) {
  constexpr Duration rests_as_long_as_it_takes = 10ms;
  return commit * std::min(commit, large_commit).count() / rests_as_long_as_it_takes.count();
}

}  // namespace

bool CommitRests::must_wait(const Budget& budget, const ParcelSize& size) const {
  return estimated_commit(size) >= large_commit && holds_large(budget);
}

bool CommitRests::holds_large(const Budget& budget) const {
  const Duration now = clock_.uptime();
  const auto found = large_.find(&budget);
  return found != large_.end() && budget.has_company(now) &&
         (found->second.in_flight > 0 || now < found->second.rest_until);
}

void CommitRests::wait(const Budget& budget, std::function<void()> resume) {
  LargeParcels& large = large_[&budget];
  if (!large.alarm) large.alarm = clock_.make_alarm([this, &budget] { resume_next(budget); });
  if (large.waiting.empty()) large.alarm->set(large_rest_check);
  large.waiting.push_back(std::move(resume));
}

void CommitRests::resume_next(const Budget& budget) {
  LargeParcels& large = large_.at(&budget);
  if (!large.waiting.empty() && !holds_large(budget)) {
    const auto resume = std::move(large.waiting.front());
    large.waiting.pop_front();
    resume();
  }
  if (!large.waiting.empty()) large.alarm->set(large_rest_check);
}

std::function<void()> CommitRests::note_start(Budget& budget, const ParcelSize& size) {
  const Duration started_at = clock_.uptime();
  const Duration estimate = estimated_commit(size);
  budget.add_rest(brief_rest_after(estimate), started_at);
  if (estimate < large_commit) return [] {};

  LargeParcels& large = large_[&budget];
  ++large.in_flight;
  return [this, &large, started_at] {
    const Duration now = clock_.uptime();
    const Duration excess = now - started_at - harmless_commit;
    --large.in_flight;
    large.rest_until = now + std::min(excess * rest_per_excess, longest_large_rest);
    if (!large.waiting.empty()) large.alarm->set(0s);
  };
}

}  // namespace hookspool
