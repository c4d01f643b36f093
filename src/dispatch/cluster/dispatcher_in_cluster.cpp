// What the dispatcher does only as one of several nodes.

#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/queue_report.hpp"

namespace hookspool {

void Dispatcher::change_slots(const Slots& gained, const Slots& dropped) {
  if (const Slots changed = gained | dropped; changed.any()) {
    // The policy of another node's lane allows no requests, which leaves its shelves no room. So
    // refreshing a lane that was dropped also frees the deliveries that wait in memory.
    for (const auto& [id, lane] : scheduler_.lanes()) {
      if (changed[slot_of(id)]) scheduler_.refresh(id);
      if (gained[slot_of(id)]) scheduler_.reopen(id);
    }
    for (const auto& [id, endpoint] : parts_.registry.directory().endpoints()) {
      if (endpoint.rate_limit && gained[slot_of(LaneId::of(id))])
        scheduler_.assume_request(LaneId::of(id), parts_.clock.uptime());
    }
  }
  advance();
}

void Dispatcher::take_up(std::span<const LaneBacklog> backlog, const Slots& gained) {
  for (const auto& queue : backlog) {
    if (!rules_.is_own(queue.lane)) continue;
    cancel_if_removed(queue.lane);
    scheduler_.expect(queue);
    expiry_.watch(queue.lane, gained[slot_of(queue.lane)] ? at_once : queue.first_due);
  }
  advance();
}

void Dispatcher::follow(const Hints& hints) {
  for (const LaneId lane : hints.filled) {
    if (!rules_.is_own(lane)) continue;
    cancel_if_removed(lane);
    scheduler_.expect({.lane = lane, .first_due = at_once});
    expiry_.watch(lane, parts_.clock.now());
  }
  for (const LaneId lane : hints.amended) {
    if (rules_.is_own(lane)) reconsider(lane);
  }
  for (const LaneId lane : hints.flushed) {
    if (rules_.is_own(lane)) end_flush(lane);
  }
  if (hints.has_gap) scheduler_.read_again(std::nullopt);
  advance();
}

Slots Dispatcher::busy_slots() const {
  Slots busy;
  for (const auto& [id, lane] : scheduler_.lanes()) {
    if (lane->holds_any()) busy.set(slot_of(id));
  }
  return busy;
}

LaneActivities Dispatcher::activities() const {
  LaneActivities found;
  for (const auto& [id, lane] : scheduler_.lanes()) {
    const auto activity = activity_of(lane->throttle());
    if (activity.in_flight > 0 || (activity.state != LaneState::active && rules_.is_own(id)))
      found.emplace(id, activity);
  }
  return found;
}

/// Handles a delivery whose tenant is not in the directory. The tenant may be deleted, or so new
/// that this node has not heard of it. So the node catches up first, and cancels the delivery only
/// if the tenant is still missing.
void Dispatcher::look_for_tenant(const DueDelivery& delivery) {
  scheduler_.finish(delivery.lane, delivery.id, {.signal = ReceiverSignal::unsent},
                    parts_.clock.uptime());
  parts_.registry.catch_up([this, delivery](const Result<>& read) {
    const Time now = parts_.clock.now();
    if (read && parts_.registry.directory().find_tenant(delivery.event->tenant) == nullptr) {
      record(delivery.lane, orphaned(delivery, now));
      return;
    }
    scheduler_.put_off(delivery.lane, delivery.id, read ? now : now + own_fault_delay);
    advance();
  });
}

}  // namespace hookspool
