#include "hookspool/schedule/scheduler.hpp"

#include <algorithm>
#include <utility>

namespace hookspool {
namespace {

/// What a shelf gets even when many others are stuck: enough to keep moving.
constexpr std::size_t memory_floor = 16 * kib;

/// How long what was learnt of a receiver outlasts its lane's work, at least.
constexpr Duration lane_memory = 10min;

LaneId pop(std::deque<LaneId>& line) {
  const LaneId first = line.front();
  line.pop_front();
  return first;
}

}  // namespace

Scheduler::Scheduler(const Capacity& capacity, Policies policies)
    : resources_{.memory = Share({.total = capacity.memory,
                                  .open = capacity.memory / 4,
                                  .floor = memory_floor}),
                 .sockets = Sockets(capacity.sockets),
                 .places = capacity.places},
      policies_(std::move(policies)),
      free_pages_(capacity.pages) {}

void Scheduler::expect(const LaneBacklog& backlog) {
  Seat& seat = seat_of(backlog.lane);
  seat.lane.shelf(backlog.queue).expect(backlog.first_due);
  requeue(backlog.lane, seat);
}

void Scheduler::admit(DueDelivery delivery, Time now) {
  const LaneId lane = delivery.lane;
  Seat& seat = seat_of(lane);
  seat.lane.shelf(Queue::fresh).offer(std::move(delivery), now);
  requeue(lane, seat);
}

void Scheduler::refresh(LaneId lane) {
  const auto found = seats_.find(lane);
  if (found == seats_.end()) return;
  found->second.lane.set_policy(policies_(lane));
  requeue(lane, found->second);
}

void Scheduler::read_again(std::optional<LaneId> lane) {
  auto [entry, last] = lane ? seats_.equal_range(*lane) : std::pair(seats_.begin(), seats_.end());
  for (; entry != last; ++entry) {
    auto& [id, seat] = *entry;
    if (!seat.lane.is_empty()) seat.lane.read_again();
    requeue(id, seat);
  }
}

void Scheduler::reopen(LaneId lane) {
  Seat& seat = seat_of(lane);
  seat.lane.reopen();
  requeue(lane, seat);
}

void Scheduler::assume_request(LaneId lane, Duration uptime) {
  Seat& seat = seat_of(lane);
  seat.lane.assume_request(uptime);
  requeue(lane, seat);
}

std::optional<PageRequest> Scheduler::next_page(Time now) {
  while (true) {
    while (const auto lane = pages_due_.take_due(now)) {
      seats_.at(*lane).awaits_page = true;
      page_line_.push_back(*lane);
    }
    const auto lane = next_to_page();
    if (!lane) return std::nullopt;
    Seat& seat = seats_.at(*lane);
    seat.awaits_page = false;
    // It may have filled up meanwhile.
    if (auto request = seat.lane.request_page(now)) {
      --free_pages_;
      return request;
    }
    requeue(*lane, seat);
  }
}

void Scheduler::take_page(LaneId lane, Page page) {
  ++free_pages_;
  Seat& seat = seats_.at(lane);
  if (const auto lacking = seat.lane.take_page(std::move(page)); lacking > 0) {
    seat.awaits_page = true;
    memory_line_.emplace(lacking, lane);
  }
  requeue(lane, seat);
}

std::optional<DueDelivery> Scheduler::next_attempt(Duration uptime) {
  uptime_ = uptime;
  if (uptime_ - forgot_at_ >= lane_memory) forget_idle_lanes();
  while (const auto lane = starts_due_.take_due(uptime_)) requeue(*lane, seats_.at(*lane));
  for (std::size_t tried = 0; tried < all_standings.size(); ++tried) {
    if (auto delivery = next_attempt_of(all_standings.at(socket_turn_++ % all_standings.size())))
      return delivery;
  }
  return std::nullopt;
}

std::optional<DueDelivery> Scheduler::next_attempt_of(Standing standing) {
  auto& line = socket_lines_.at(static_cast<std::size_t>(standing));
  while (!line.empty() && resources_.sockets.has_room(standing)) {
    const auto found = seats_.find(pop(line));
    if (found == seats_.end() || found->second.awaits_socket != standing) continue;
    auto& [id, seat] = *found;
    seat.awaits_socket.reset();
    const bool can_start = seat.lane.can_start_at().value_or(Duration::max()) <= uptime_;
    auto delivery = can_start ? std::optional(seat.lane.start(uptime_)) : std::nullopt;
    requeue(id, seat);
    if (delivery) return delivery;
  }
  return std::nullopt;
}

void Scheduler::finish(LaneId lane, DeliveryId delivery, Feedback feedback, Duration uptime) {
  uptime_ = uptime;
  Seat& seat = seats_.at(lane);
  seat.lane.finish(delivery, feedback, uptime);
  requeue(lane, seat);
}

void Scheduler::release(LaneId lane, DeliveryId delivery, std::optional<Time> again) {
  Seat& seat = seats_.at(lane);
  seat.lane.shelf(seat.lane.queue_of(delivery)).release(delivery);
  if (again) seat.lane.shelf(Queue::retries).expect(*again);
  requeue(lane, seat);
}

void Scheduler::put_off(LaneId lane, DeliveryId delivery, Time again) {
  expect({.lane = lane, .queue = seats_.at(lane).lane.queue_of(delivery), .first_due = again});
  release(lane, delivery, std::nullopt);
}

std::optional<Duration> Scheduler::next_wake(Moment now) const {
  auto wait = Duration::max();
  if (const auto page = pages_due_.first()) wait = *page - now.utc;
  if (const auto start = starts_due_.first()) wait = std::min(wait, *start - now.uptime);
  return wait == Duration::max() ? std::nullopt : std::optional(std::max<Duration>(wait, 0s));
}

const Lane* Scheduler::find(LaneId lane) const {
  const auto found = seats_.find(lane);
  return found == seats_.end() ? nullptr : &found->second.lane;
}

std::vector<std::pair<LaneId, const Lane*>> Scheduler::lanes() const {
  std::vector<std::pair<LaneId, const Lane*>> all;
  all.reserve(seats_.size());
  for (const auto& [id, seat] : seats_) all.emplace_back(id, &seat.lane);
  return all;
}

Scheduler::Seat& Scheduler::seat_of(LaneId lane) {
  auto found = seats_.find(lane);
  if (found == seats_.end()) {
    found = seats_.emplace(lane, Seat{.lane = Lane(lane, resources_)}).first;
    found->second.lane.set_policy(policies_(lane));
  }
  return found->second;
}

std::optional<LaneId> Scheduler::next_to_page() {
  if (free_pages_ == 0) return std::nullopt;
  if (!memory_line_.empty() && resources_.memory.has_room_for(memory_line_.begin()->first)) {
    return memory_line_.extract(memory_line_.begin()).mapped();
  }
  return page_line_.empty() ? std::nullopt : std::optional(pop(page_line_));
}

/// Puts a lane that has changed where it now belongs. One that is over its allowance is nowhere.
/// It holds something, whose end brings it back here.
void Scheduler::requeue(LaneId id, Seat& seat) {
  seat.had_work = true;
  const auto starts_at = seat.lane.can_start_at();
  const bool starts_now = starts_at && *starts_at <= uptime_;
  const auto line = starts_now ? std::optional(seat.lane.throttle().standing()) : std::nullopt;
  if (line && line != seat.awaits_socket)
    socket_lines_.at(static_cast<std::size_t>(*line)).push_back(id);
  // It keeps its one place in a line until its turn, or it would come to have several.
  if (line || seat.awaits_socket != seat.lane.throttle().standing()) seat.awaits_socket = line;
  starts_due_.set(id, starts_now ? std::nullopt : starts_at);
  pages_due_.set(id, seat.awaits_page ? std::nullopt : seat.lane.wants_page_at());
}

void Scheduler::forget_idle_lanes() {
  forgot_at_ = uptime_;
  for (auto entry = seats_.begin(); entry != seats_.end();) {
    Seat& seat = entry->second;
    const bool is_idle = !std::exchange(seat.had_work, false) && !seat.awaits_page &&
                         seat.lane.is_empty() && seat.lane.throttle().next_start() <= uptime_;
    entry = is_idle ? seats_.erase(entry) : std::next(entry);
  }
}

}  // namespace hookspool
