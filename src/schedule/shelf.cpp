#include "hookspool/schedule/shelf.hpp"

#include <algorithm>

namespace hookspool {
namespace {

/// Roughly what a delivery takes beside its data: the event's other fields, and its bookkeeping.
constexpr std::size_t overhead_bytes = 512;

/// The memory that a shelf may use even when many other lanes are stuck. It is enough to keep
/// the lane moving.
constexpr std::size_t memory_floor = 16 * kib;

}  // namespace

FairShare Shelf::memory_of(Budget& budget) {
  return {budget, {.resource = Resource::shelves, .parts = 4, .floor = memory_floor}};
}

void Shelf::unload(std::size_t kept) {
  for (; ready_.size() > kept; ready_.pop_back()) {
    release(ready_.back().id);
    expect(at_once);
  }
}

void Shelf::offer(DueDelivery delivery, Time now) {
  // While older deliveries wait on disk, half of the room is kept for them.
  const bool behind = has_due_on_disk(now);
  const bool has_room =
      behind ? is_less_than_half_full() : held_.size() < places_ && bytes_ < memory_.allowance();
  if (has_room && memory_.has_room_for(charge_for(delivery))) {
    hold(std::move(delivery));
  } else if (!paging_) {
    // The delivery stays on disk, so the shelf must read it later. A page that is on its way needs
    // no such note: it was read after this delivery's commit, and so accounts for it.
    expect(at_once);
  }
}

void Shelf::expect(Time time) {
  next_due_ = std::min(next_due_.value_or(time), time);
}

std::optional<Time> Shelf::wants_page_at() const {
  return next_due_ && is_less_than_half_full() ? next_due_ : std::nullopt;
}

PageRequest Shelf::request_page() {
  paging_ = true;
  next_due_.reset();
  PageRequest request{.max_count = places_ - held_.size(),
                      .max_bytes = memory_.allowance() - bytes_};
  request.max_count = std::min(request.max_count, (request.max_bytes / overhead_bytes) + 1);
  request.skip.reserve(held_.size());
  for (const auto& [id, bytes] : held_) request.skip.push_back(id);
  return request;
}

std::size_t Shelf::take_page(Page page) {
  std::size_t lacking = 0;
  paging_ = false;
  if (page.next_due) expect(*page.next_due);
  for (auto& delivery : page.deliveries) {
    if (holds(delivery.id)) continue;  // offered while the page was on its way
    const bool fits = memory_.has_room_for(charge_for(delivery));
    if (!fits && lacking == 0) lacking = charge_for(delivery);
    // The shelf may have filled up, or shrunk, since the page was asked for.
    if (fits && held_.size() < places_) {
      hold(std::move(delivery));
    } else {
      expect(at_once);
    }
  }
  return lacking;
}

DueDelivery Shelf::take_ready() {
  auto delivery = std::move(ready_.front());
  ready_.pop_front();
  return delivery;
}

bool Shelf::has_started(DeliveryId delivery) const {
  return holds(delivery) && std::ranges::find(ready_, delivery, &DueDelivery::id) == ready_.end();
}

void Shelf::release(DeliveryId delivery) {
  const auto bytes = held_.at(delivery);
  held_.erase(delivery);
  bytes_ -= bytes;
  memory_.give_back(bytes);
}

bool Shelf::is_less_than_half_full() const {
  return 2 * held_.size() < places_ && 2 * bytes_ < memory_.allowance();
}

/// The memory that a delivery counts for. It is capped at a quarter of the total, so that an event
/// of any size can find room.
std::size_t Shelf::charge_for(const DueDelivery& delivery) const {
  return std::min(delivery.size_in_memory() + overhead_bytes, memory_.size() / 4);
}

void Shelf::hold(DueDelivery delivery) {
  const auto bytes = charge_for(delivery);
  held_.emplace_hint(held_.end(), delivery.id, bytes);
  bytes_ += bytes;
  memory_.take(bytes);
  ready_.push_back(std::move(delivery));
}

}  // namespace hookspool
