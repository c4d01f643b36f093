#include "hookspool/schedule/scheduler.hpp"

namespace hookspool {
namespace {

// What a lane gets even when many others are stuck: enough to keep moving.
constexpr std::size_t memory_floor = 16 * kib;
constexpr std::size_t socket_floor = 1;

LaneId pop(std::deque<LaneId>& queue) {
  const LaneId first = queue.front();
  queue.pop_front();
  return first;
}

}  // namespace

Scheduler::Scheduler(const Capacity& capacity, Concurrency concurrency)
    : resources_{.memory = Share({.total = capacity.memory,
                                  .open = capacity.memory / 4,
                                  .floor = memory_floor}),
                 .sockets = Share({.total = capacity.sockets,
                                   .open = capacity.sockets / 2,
                                   .floor = socket_floor}),
                 .window = capacity.window},
      concurrency_(std::move(concurrency)),
      free_pages_(capacity.pages) {}

void Scheduler::restore(const LaneBacklog& backlog) {
  Seat& seat = seat_of(backlog.lane);
  seat.lane.expect(backlog.first_due);
  requeue(backlog.lane, seat);
}

void Scheduler::admit(DueDelivery delivery, Time now) {
  const LaneId lane = delivery.lane;
  Seat& seat = seat_of(lane);
  seat.lane.offer(std::move(delivery), now);
  requeue(lane, seat);
}

void Scheduler::refresh(LaneId lane) {
  const auto found = seats_.find(lane);
  if (found == seats_.end()) return;
  found->second.lane.set_concurrency(concurrency_(lane));
  requeue(lane, found->second);
}

std::optional<PageRequest> Scheduler::next_page(Time now) {
  while (!sleepers_.empty() && sleepers_.begin()->first <= now) {
    const LaneId lane = sleepers_.extract(sleepers_.begin()).value().second;
    Seat& seat = seats_.at(lane);
    seat.wakes_at.reset();
    seat.awaits_page = true;
    page_queue_.push_back(lane);
  }
  while (const auto lane = next_to_page()) {
    Seat& seat = seats_.at(*lane);
    seat.awaits_page = false;
    // A lane that has filled up meanwhile is queued again by its next release.
    if (!seat.lane.has_room_for_page()) continue;
    --free_pages_;
    return seat.lane.request_page();
  }
  return std::nullopt;
}

void Scheduler::take_page(LaneId lane, Page page) {
  ++free_pages_;
  Seat& seat = seats_.at(lane);
  if (const auto lacking = seat.lane.take_page(std::move(page)); lacking > 0) {
    seat.awaits_page = true;
    memory_queue_.emplace(lacking, lane);
  }
  requeue(lane, seat);
}

std::optional<DueDelivery> Scheduler::next_attempt() {
  while (!socket_queue_.empty() && resources_.sockets.has_room_for(1)) {
    const LaneId lane = pop(socket_queue_);
    Seat& seat = seats_.at(lane);
    seat.awaits_socket = false;
    if (seat.lane.can_start()) {
      auto delivery = seat.lane.start();
      requeue(lane, seat);
      return delivery;
    }
    requeue(lane, seat);
  }
  return std::nullopt;
}

void Scheduler::finish(LaneId lane) {
  Seat& seat = seats_.at(lane);
  seat.lane.finish();
  requeue(lane, seat);
}

void Scheduler::release(LaneId lane, DeliveryId delivery, std::optional<Time> again) {
  Seat& seat = seats_.at(lane);
  seat.lane.release(delivery);
  if (again) seat.lane.expect(*again);
  requeue(lane, seat);
}

std::optional<Time> Scheduler::next_wake() const {
  return sleepers_.empty() ? std::nullopt : std::optional(sleepers_.begin()->first);
}

Scheduler::Seat& Scheduler::seat_of(LaneId lane) {
  auto found = seats_.find(lane);
  if (found == seats_.end()) {
    found = seats_.emplace(lane, Seat{.lane = Lane(lane, resources_)}).first;
    found->second.lane.set_concurrency(concurrency_(lane));
  }
  return found->second;
}

std::optional<LaneId> Scheduler::next_to_page() {
  if (free_pages_ == 0) return std::nullopt;
  if (!memory_queue_.empty() && resources_.memory.has_room_for(memory_queue_.begin()->first)) {
    return memory_queue_.extract(memory_queue_.begin()).mapped();
  }
  return page_queue_.empty() ? std::nullopt : std::optional(pop(page_queue_));
}

/// Puts a lane that has changed into the queues that it now belongs in, or forgets it.
/// A lane over its allowance is in none. It holds something, whose end brings it back here.
void Scheduler::requeue(LaneId id, Seat& seat) {
  if (!seat.awaits_socket && seat.lane.can_start()) {
    seat.awaits_socket = true;
    socket_queue_.push_back(id);
  }

  const bool wants_page = !seat.awaits_page && seat.lane.has_room_for_page();
  const auto wakes_at = wants_page ? seat.lane.next_due() : std::nullopt;
  if (wakes_at != seat.wakes_at) {
    if (seat.wakes_at) sleepers_.erase({*seat.wakes_at, id});
    if (wakes_at) sleepers_.emplace(*wakes_at, id);
    seat.wakes_at = wakes_at;
  }

  if (seat.lane.is_empty() && !seat.awaits_socket && !seat.awaits_page) seats_.erase(id);
}

}  // namespace hookspool
