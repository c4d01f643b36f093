#include "hookspool/dispatch/upkeep/clock_watch.hpp"

#include <cstdint>
#include <utility>

#include "hookspool/core/log.hpp"

namespace hookspool {
namespace {

/// A smaller step back is ignored, because it delays no delivery for long.
constexpr Duration smallest_step = 1s;
constexpr Duration rewind_retry_delay = 1s;

}  // namespace

ClockWatch::ClockWatch(Clock& clock, GroupCommit& store, Duration slack,
                       std::function<void()> moved)
    : clock_(clock),
      store_(store),
      slack_(slack),
      moved_(std::move(moved)),
      retry_alarm_(clock.make_alarm([this] { rewind(); })) {}

void ClockWatch::look(Moment now) {
  const Time origin = now.utc - now.uptime;
  // Writes that wait for a commit also have due times from before the step, so they are flushed
  // before the rewind.
  if (origin + smallest_step < std::exchange(origin_, origin)) store_.flush([this] { rewind(); });
}

void ClockWatch::rewind() {
  store_.call(
      [&clock = clock_, slack = slack_](Store& store) { return store.rewind(clock.now() + slack); },
      [this](const Result<std::size_t>& count) {
        if (!count) retry_alarm_->set(rewind_retry_delay);
        if (count.value_or(0) == 0) return;
        log::warn("the clock has gone back, and due times with it",
                  {{"deliveries", static_cast<std::int64_t>(*count)}});
        moved_();
      });
}

}  // namespace hookspool
