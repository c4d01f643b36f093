#include "hookspool/dispatch/upkeep/payload_retention.hpp"

#include <algorithm>

#include "hookspool/core/log.hpp"

namespace hookspool {
namespace {

/// The pause between two steps of a pass. It leaves the writer free for submissions.
constexpr Duration expiry_pause = 3ms;

/// A pass may miss the events of a commit that straddles its start, so it starts this long before
/// the end of the last one.
constexpr Duration pass_overlap = 1s;

constexpr Duration shortest_expiry_wait = 1s;
constexpr Duration longest_expiry_wait = 30s;

/// A payload may be erased late by a tenth of the retention, and by a minute at most. The wait
/// between passes takes half of that, and leaves the rest for the pass itself.
Duration wait_between_passes(Duration retention) {
  return std::clamp(retention / 20, shortest_expiry_wait, longest_expiry_wait);
}

}  // namespace

PayloadRetention::PayloadRetention(Clock& clock, Tidier& tidier, Duration retention)
    : clock_(clock),
      tidier_(tidier),
      retention_(retention),
      all_old_{.starts_over = true, .alarm = clock.make_alarm([this] { step(all_old_); })},
      newly_old_{.alarm = clock.make_alarm([this] { step(newly_old_); }),
                 .from = (clock.now() - retention).time_since_epoch().count()} {
  all_old_.alarm->set(0s);
  newly_old_.alarm->set(wait_between_passes(retention));
}

void PayloadRetention::step(Sweep& sweep) {
  const Time now = clock_.now();
  if (!sweep.cutoff) sweep.started_at = clock_.uptime();
  // If the clock has gone back during the pass, the cutoff goes back too.
  const Time cutoff = std::min(sweep.cutoff.value_or(now), now - retention_);
  sweep.cutoff = cutoff;
  tidier_.run_step(
      [from = sweep.from, cutoff, now](Upkeep& upkeep) {
        return upkeep.expire_payloads(from, cutoff, now);
      },
      [this, &sweep, cutoff](const Result<PurgeStep>& done) { end_step(sweep, cutoff, done); });
}

void PayloadRetention::end_step(Sweep& sweep, Time cutoff, const Result<PurgeStep>& done) {
  if (const auto next = done.value_or(PurgeStep()).next) {
    sweep.from = *next;
    sweep.alarm->set(expiry_pause);
    return;
  }
  sweep.cutoff.reset();
  auto wait = wait_between_passes(retention_);
  if (!done) {
    // The next pass goes on from the step that has failed.
    log::warn("cannot erase old payloads", {{"cause", done.error().detail}});
  } else if (sweep.starts_over) {
    sweep.from = 0;
    // Without this, many events that keep their payloads would keep the writer busy all the time.
    wait = std::clamp(clock_.uptime() - sweep.started_at, wait, longest_expiry_wait);
  } else {
    sweep.from = (cutoff - pass_overlap).time_since_epoch().count();
  }
  sweep.alarm->set(wait);
}

}  // namespace hookspool
