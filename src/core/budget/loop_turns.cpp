#include "hookspool/core/budget/loop_turns.hpp"

#include <algorithm>

namespace hookspool {

Budget* LoopTurns::charge_to(Budget* next) {
  const Duration now = clock_.uptime();
  const Duration since = std::exchange(charged_until_, now);
  // The rest counts from the start of the work. So it covers the work, and as much time again.
  if (running_ != nullptr) running_->add_rest(2 * (now - since), since);
  return std::exchange(running_, next);
}

bool LoopTurns::is_resting(const Budget& budget) {
  charge_to(running_);
  return budget.rests_until() > charged_until_;
}

bool LoopTurns::may_run(const Budget& budget) {
  const auto line = lines_.find(&budget);
  const bool is_next = running_ == &budget || line == lines_.end() || line->second.tasks.empty();
  return is_next && !is_resting(budget);
}

void LoopTurns::put_off(Budget& budget, std::function<void()> task) {
  Line& line = lines_[&budget];
  if (!line.alarm) line.alarm = clock_.make_alarm([this, &budget] { serve(budget); });
  if (line.tasks.empty()) set_alarm(budget, line);
  line.tasks.insert(running_ == &budget ? line.tasks.begin() : line.tasks.end(), std::move(task));
}

void LoopTurns::set_alarm(const Budget& budget, const Line& line) const {
  const Duration now = clock_.uptime();
  // A long rest is looked at again each second, because it ends when the company has left.
  const bool rests = budget.has_company(now) && budget.rests_until() > now;
  line.alarm->set(rests ? std::min<Duration>(budget.rests_until() - now, 1s) : 0s);
}

void LoopTurns::serve(Budget& budget) {
  Line& line = lines_.at(&budget);
  if (!budget.has_company(clock_.uptime())) budget.end_rest();
  while (!line.tasks.empty() && !is_resting(budget)) {
    const auto task = std::move(line.tasks.front());
    line.tasks.pop_front();
    const Charge charge(*this, budget);
    task();
  }
  if (!line.tasks.empty()) set_alarm(budget, line);
}

}  // namespace hookspool
