#include "hookspool/dispatch/upkeep/retention.hpp"

#include <algorithm>
#include <cstdint>

#include "hookspool/core/log.hpp"

namespace hookspool {
namespace {

/// The pause between two steps of a pass. It leaves the writer free for submissions about half
/// of the time.
constexpr Duration purge_pause = 3ms;

/// The wait between passes grows by this much for each old event that had to stay. Every pass looks
/// at those events again, so the more there are, the rarer passes should be.
constexpr Duration pause_per_kept = 1ms;

constexpr std::size_t answers_per_step = 100;

}  // namespace

Retention::Retention(Clock& clock, GroupCommit& store, Tidier& tidier, Duration retention)
    : clock_(clock),
      store_(store),
      tidier_(tidier),
      retention_(retention),
      alarm_(clock.make_alarm([this] { step(); })),
      answers_alarm_(clock.make_alarm([this] { purge_answers(); })) {
  alarm_->set(0s);
  answers_alarm_->set(0s);
}

void Retention::purge_answers() {
  store_.call([now = clock_.now()](
                  Store& store) { return store.upkeep().purge_answers(now, answers_per_step); },
              [this](const Result<std::size_t>& count) {
                if (!count)
                  log::warn("cannot remove old answers", {{"cause", count.error().detail}});
                answers_alarm_->set(count == answers_per_step ? purge_pause : Duration(1min));
              });
}

void Retention::step() {
  tidier_.run_step([from = pass_.next.value_or(0), cutoff = clock_.now() - retention_](
                       Upkeep& upkeep) { return upkeep.purge(from, cutoff); },
                   [this](const Result<PurgeStep>& done) {
                     if (!done)
                       log::warn("cannot remove old events", {{"cause", done.error().detail}});
                     const auto last = done.value_or(PurgeStep());
                     pass_ = {.next = last.next,
                              .removed = pass_.removed + last.removed,
                              .kept = pass_.kept + last.kept};
                     if (pass_.next) {
                       alarm_->set(purge_pause);
                       return;
                     }
                     if (pass_.removed > 0)
                       log::write(log::Level::debug, "old events removed",
                                  {{"count", static_cast<std::int64_t>(pass_.removed)}});
                     alarm_->set(std::clamp<Duration>(retention_ / 10, 100ms, 1min) +
                                 (pause_per_kept * static_cast<std::int64_t>(pass_.kept)));
                     pass_ = {};
                   });
}

}  // namespace hookspool
