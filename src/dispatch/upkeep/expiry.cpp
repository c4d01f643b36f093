#include "hookspool/dispatch/upkeep/expiry.hpp"

#include <memory>

#include "hookspool/core/log.hpp"

namespace hookspool {
namespace {

constexpr std::size_t expiries_per_step = 256;

/// The wait before a lane is looked at again, if an expired delivery was still in flight or the
/// store could not be read.
constexpr Duration look_again_after = 1s;

}  // namespace

AttemptRecord expired(DeliveryId delivery, bool is_ordered, Time now) {
  return {.delivery_id = delivery,
          .state = DeliveryState::failed,
          .failure_reason = "expired",
          .ended_at = now,
          .is_ordered = is_ordered};
}

std::optional<Time> Expiry::advance(Time now) {
  if (busy_) return std::nullopt;
  const auto due = agenda_.take_due(now);
  if (!due) return agenda_.first();

  busy_ = true;
  const LaneId lane = *due;
  const Time cutoff = now - parts_.rules.lifetime(lane);
  parts_.store.call(
      [lane, cutoff](Store& store) { return store.read_oldest(lane, cutoff, expiries_per_step); },
      [this, lane](const Result<std::vector<AgingDelivery>>& oldest) {
        if (!oldest) agenda_.set_no_later(lane, parts_.clock.now() + look_again_after);
        fail_expired(lane, oldest.value_or(std::vector<AgingDelivery>()));
      });
  return std::nullopt;
}

void Expiry::fail_expired(LaneId lane, const std::vector<AgingDelivery>& oldest) {
  const Time now = parts_.clock.now();
  const Lane* in_memory = parts_.scheduler.find(lane);
  std::vector<AttemptRecord> records;
  for (const auto& [id, first_due_at, is_ordered] : oldest) {
    const auto expires_at = parts_.rules.expires_at(lane, first_due_at);
    // The lane is paused, or is another node's. It is watched again when it is resumed or regained.
    if (!expires_at) break;
    if (*expires_at > now) {
      agenda_.set_no_later(lane, *expires_at);
    } else if (in_memory != nullptr && in_memory->has_started(id)) {
      agenda_.set_no_later(lane, now + look_again_after);
    } else {
      failing_.insert(id);
      records.push_back(expired(id, is_ordered, now));
    }
  }
  if (records.empty()) {
    end_step(false);
    return;
  }

  log::error("deliveries expired", {{"endpoint", lane.text()}, {"count", std::ssize(records)}});
  const auto left = std::make_shared<std::size_t>(records.size());
  for (auto& record : records) {
    parts_.store.record(std::move(record), [this, lane, left] {
      if (--*left > 0) return;
      parts_.scheduler.read_again(lane);
      agenda_.set(lane, at_once);
      end_step(true);
    });
  }
}

void Expiry::end_step(bool has_failed_some) {
  busy_ = false;
  failing_.clear();
  parts_.wake(has_failed_some);
}

}  // namespace hookspool
