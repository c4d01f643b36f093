#include "hookspool/dispatch/upkeep/orphans.hpp"

#include <utility>

#include "hookspool/core/log.hpp"

namespace hookspool {
namespace {

/// The pause after a full step. It leaves the writer free for submissions.
constexpr Duration cancelling_pause = 3ms;
constexpr Duration cancelling_retry_delay = 1s;

}  // namespace

Orphans::Orphans(Parts parts)
    : parts_(std::move(parts)), alarm_(parts_.clock.make_alarm([this] { step(); })) {}

void Orphans::look_after(LaneId lane) {
  if (parts_.registry.directory().tenant_of(lane) != nullptr) return;
  suspects_.insert(lane);
  if (!std::exchange(is_busy_, true)) alarm_->set(0s);
}

void Orphans::step() {
  if (suspects_.empty()) {
    cancel_some();
    return;
  }
  parts_.registry.catch_up([this, asked = std::exchange(suspects_, {})](const Result<>& read) {
    for (const LaneId lane : asked) {
      if (parts_.registry.directory().tenant_of(lane) != nullptr) {
        parts_.on_owner_found(lane);
      } else {
        (read ? orphans_ : suspects_).insert(lane);
      }
    }
    read && !orphans_.empty() ? cancel_some() : end_step(read, 0s);
  });
}

void Orphans::cancel_some() {
  const auto next = orphans_.upper_bound(last_);
  last_ = orphans_.extract(next != orphans_.end() ? next : orphans_.begin()).value();
  parts_.store.call([lane = last_](Store& store) { return store.upkeep().cancel_pending(lane); },
                    [this](const Result<std::size_t>& count) {
                      const bool is_done = count && *count < cancellations_per_step;
                      if (!is_done) orphans_.insert(last_);
                      end_step(count.map([](std::size_t) {}), is_done ? 0s : cancelling_pause);
                    });
}

void Orphans::end_step(const Result<>& outcome, Duration pause) {
  if (!outcome)
    log::warn("cannot cancel a removed lane's deliveries", {{"cause", outcome.error().detail}});
  is_busy_ = !suspects_.empty() || !orphans_.empty();
  if (is_busy_) alarm_->set(outcome ? pause : cancelling_retry_delay);
}

}  // namespace hookspool
