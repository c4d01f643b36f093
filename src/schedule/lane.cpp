#include "hookspool/schedule/lane.hpp"

#include <algorithm>
#include <utility>

namespace hookspool {
namespace {

/// Roughly what a delivery takes beside its data: the event's other fields, and its bookkeeping.
constexpr std::size_t overhead_bytes = 512;

}  // namespace

void Lane::set_concurrency(std::size_t concurrency) {
  concurrency_ = concurrency;
  if (concurrency_ > 0) return;
  for (const auto& delivery : std::exchange(ready_, {})) {
    release(delivery.id);
    expect(delivery.due_at);
  }
}

void Lane::offer(DueDelivery delivery, Time now) {
  // While older deliveries wait on disk, half of the room is kept for them.
  const bool behind = paging_ || (next_due_ && *next_due_ <= now);
  const bool has_room =
      behind ? is_less_than_half_full()
             : held_.size() < resources_->window && bytes_ < resources_->memory.allowance();
  if (concurrency_ > 0 && has_room && resources_->memory.has_room_for(charge_for(delivery))) {
    hold(std::move(delivery));
  } else if (!paging_) {
    // A page on its way was read after this delivery's commit, so it accounts for it.
    expect(delivery.due_at);
  }
}

void Lane::expect(Time time) {
  next_due_ = std::min(next_due_.value_or(time), time);
}

bool Lane::has_room_for_page() const {
  return concurrency_ > 0 && !paging_ && is_less_than_half_full();
}

PageRequest Lane::request_page() {
  paging_ = true;
  next_due_.reset();
  PageRequest request{.lane = id_,
                      .max_count = resources_->window - held_.size(),
                      .max_bytes = resources_->memory.allowance() - bytes_};
  request.max_count = std::min(request.max_count, (request.max_bytes / overhead_bytes) + 1);
  request.skip.reserve(held_.size());
  for (const auto& [id, bytes] : held_) request.skip.push_back(id);
  return request;
}

std::size_t Lane::take_page(Page page) {
  std::size_t lacking = 0;
  paging_ = false;
  if (page.next_due) expect(*page.next_due);
  for (auto& delivery : page.deliveries) {
    if (held_.contains(delivery.id)) continue;  // offered while the page was on its way
    const bool fits = resources_->memory.has_room_for(charge_for(delivery));
    if (!fits && lacking == 0) lacking = charge_for(delivery);
    // The lane may have filled up, or been paused, since the page was asked for.
    if (fits && concurrency_ > 0 && held_.size() < resources_->window) {
      hold(std::move(delivery));
    } else {
      expect(delivery.due_at);
    }
  }
  return lacking;
}

bool Lane::can_start() const {
  return !ready_.empty() && in_flight_ < std::min(concurrency_, resources_->sockets.allowance());
}

DueDelivery Lane::start() {
  ++in_flight_;
  resources_->sockets.take(1);
  auto delivery = std::move(ready_.front());
  ready_.pop_front();
  return delivery;
}

void Lane::finish() {
  --in_flight_;
  resources_->sockets.give_back(1);
}

void Lane::release(DeliveryId delivery) {
  const auto bytes = held_.at(delivery);
  held_.erase(delivery);
  bytes_ -= bytes;
  resources_->memory.give_back(bytes);
}

bool Lane::is_less_than_half_full() const {
  return 2 * held_.size() < resources_->window && 2 * bytes_ < resources_->memory.allowance();
}

/// Capped, so that an event of any size can find room.
std::size_t Lane::charge_for(const DueDelivery& delivery) const {
  return std::min(delivery.size_in_memory() + overhead_bytes, resources_->memory.total() / 4);
}

void Lane::hold(DueDelivery delivery) {
  const auto bytes = charge_for(delivery);
  held_.emplace_hint(held_.end(), delivery.id, bytes);
  bytes_ += bytes;
  resources_->memory.take(bytes);
  ready_.push_back(std::move(delivery));
}

}  // namespace hookspool
