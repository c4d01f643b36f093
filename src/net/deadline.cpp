#include "deadline.hpp"

namespace hookspool {
namespace {

constexpr auto never = Steady::time_point::max();

}  // namespace

struct Deadline::State {
  Timer timer;
  std::function<void()> expire;
  Steady::time_point moment = never;
  Steady::time_point armed_for = never;
  bool expired = false;
};

Deadline::Deadline(const LoopExecutor& executor, std::function<void()> expire)
    : state_(
          std::make_shared<State>(State{.timer = Timer(executor), .expire = std::move(expire)})) {}

void Deadline::set(Steady::time_point moment) {
  state_->moment = moment;
  state_->expired = false;
  arm(state_);
}

bool Deadline::expired() const {
  return state_->expired;
}

void Deadline::arm(const std::shared_ptr<State>& state) {
  if (state->moment >= state->armed_for) return;
  state->armed_for = state->moment;
  state->timer.expires_at(state->moment);
  state->timer.async_wait([weak = std::weak_ptr(state)](ErrorCode cancelled) {
    const auto alive = weak.lock();
    if (cancelled || !alive) return;
    alive->armed_for = never;
    if (Steady::now() < alive->moment) {
      arm(alive);
      return;
    }
    alive->moment = never;
    alive->expired = true;
    alive->expire();
  });
}

}  // namespace hookspool
