#include "hookspool/dispatch/upkeep/tidier.hpp"

#include <utility>

#include "hookspool/core/log.hpp"

namespace hookspool {
namespace {

/// A script may erase events one by one. This wait lets one round of tidying serve many of them.
constexpr Duration gathering_pause = 100ms;
constexpr Duration tidying_pause = 3ms;
constexpr Duration blocked_pause = 1s;

}  // namespace

Tidier::Tidier(Clock& clock, GroupCommit& store)
    : store_(store), alarm_(clock.make_alarm([this] { tidy(); })) {}

void Tidier::wake() {
  tidy_in(gathering_pause);
}

void Tidier::run_step(std::function<Result<PurgeStep>(Upkeep&)> step,
                      std::function<void(const Result<PurgeStep>&)> done) {
  using Answers = std::pair<Result<PurgeStep>, Result<Untidiness>>;
  store_.call(
      [step = std::move(step)](Store& store) {
        Answers answers(step(store.upkeep()), Untidiness::none);
        if (!answers.first || !answers.first->next) answers.second = store.upkeep().tidy();
        return answers;
      },
      [this, done = std::move(done)](const Answers& answers) {
        follow_up(answers.second);
        done(answers.first);
      });
}

void Tidier::tidy() {
  is_alarm_set_ = false;
  store_.call([](Store& store) { return store.upkeep().tidy(); },
              [this](const Result<Untidiness>& left) { follow_up(left); });
}

void Tidier::follow_up(const Result<Untidiness>& left) {
  if (!left) {
    // The next pass of the purge tries again.
    log::warn("cannot tidy the store", {{"cause", left.error().detail}});
  } else if (*left != Untidiness::none) {
    tidy_in(*left == Untidiness::blocked ? blocked_pause : tidying_pause);
  }
}

/// An alarm that is set already stays as it is, or a stream of calls could put it off for ever.
void Tidier::tidy_in(Duration pause) {
  if (!std::exchange(is_alarm_set_, true)) alarm_->set(pause);
}

}  // namespace hookspool
