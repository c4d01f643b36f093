#include "hookspool/schedule/scheduler.hpp"

#include <algorithm>
#include <utility>

namespace hookspool {
namespace {

/// The memory that a shelf may use even when many other lanes are stuck. It is enough to keep
/// the lane moving.
constexpr std::size_t memory_floor = 16 * kib;

/// An idle lane is remembered for at least this long, and with it the history of its receiver.
constexpr Duration idle_lane_lifetime = 10min;

LaneId pop(std::deque<LaneId>& line) {
  const LaneId first = line.front();
  line.pop_front();
  return first;
}

}  // namespace

Scheduler::Scheduler(const Capacity& capacity, Policies policies)
    : resources_{.memory = FairShare({.total = capacity.memory,
                                      .open = capacity.memory / 4,
                                      .floor = memory_floor}),
                 .sockets = Sockets(capacity.sockets),
                 .places = capacity.places},
      policies_(std::move(policies)),
      free_pages_(capacity.pages) {}

void Scheduler::expect(const LaneBacklog& backlog) {
  LaneEntry& entry = entry_of(backlog.lane);
  entry.lane.shelf(backlog.queue).expect(backlog.first_due);
  requeue(backlog.lane, entry);
}

void Scheduler::admit(DueDelivery delivery, Time now) {
  const LaneId lane = delivery.lane;
  LaneEntry& entry = entry_of(lane);
  entry.lane.shelf(Queue::fresh).offer(std::move(delivery), now);
  requeue(lane, entry);
}

void Scheduler::refresh(LaneId lane) {
  const auto found = entries_.find(lane);
  if (found == entries_.end()) return;
  found->second.lane.set_policy(policies_(lane));
  requeue(lane, found->second);
}

void Scheduler::read_again(std::optional<LaneId> lane) {
  auto [next, last] =
      lane ? entries_.equal_range(*lane) : std::pair(entries_.begin(), entries_.end());
  for (; next != last; ++next) {
    auto& [id, entry] = *next;
    if (!entry.lane.is_empty()) entry.lane.read_again();
    requeue(id, entry);
  }
}

void Scheduler::reopen(LaneId lane) {
  LaneEntry& entry = entry_of(lane);
  entry.lane.reopen();
  requeue(lane, entry);
}

void Scheduler::assume_request(LaneId lane, Duration uptime) {
  LaneEntry& entry = entry_of(lane);
  entry.lane.assume_request(uptime);
  requeue(lane, entry);
}

std::optional<PageRequest> Scheduler::next_page(Time now) {
  while (true) {
    while (const auto lane = pages_due_.take_due(now)) {
      entries_.at(*lane).awaits_page = true;
      page_line_.push_back(*lane);
    }
    const auto lane = next_to_page();
    if (!lane) return std::nullopt;
    LaneEntry& entry = entries_.at(*lane);
    entry.awaits_page = false;
    // The lane may have filled up while it waited in line, and then wants no page.
    if (auto request = entry.lane.request_page(now)) {
      --free_pages_;
      return request;
    }
    requeue(*lane, entry);
  }
}

void Scheduler::take_page(LaneId lane, Page page) {
  ++free_pages_;
  LaneEntry& entry = entries_.at(lane);
  if (const auto lacking = entry.lane.take_page(std::move(page)); lacking > 0) {
    entry.awaits_page = true;
    memory_line_.emplace(lacking, lane);
  }
  requeue(lane, entry);
}

std::optional<DueDelivery> Scheduler::next_attempt(Duration uptime) {
  uptime_ = uptime;
  if (uptime_ - forgot_at_ >= idle_lane_lifetime) forget_idle_lanes();
  while (const auto lane = starts_due_.take_due(uptime_)) requeue(*lane, entries_.at(*lane));
  for (std::size_t tried = 0; tried < all_standings.size(); ++tried) {
    if (auto delivery = next_attempt_of(all_standings.at(socket_turn_++ % all_standings.size())))
      return delivery;
  }
  return std::nullopt;
}

std::optional<DueDelivery> Scheduler::next_attempt_of(Standing standing) {
  auto& line = socket_lines_.at(static_cast<std::size_t>(standing));
  while (!line.empty() && resources_.sockets.has_room(standing)) {
    const auto found = entries_.find(pop(line));
    if (found == entries_.end() || found->second.awaits_socket != standing) continue;
    auto& [id, entry] = *found;
    entry.awaits_socket.reset();
    const bool can_start = entry.lane.can_start_at().value_or(Duration::max()) <= uptime_;
    auto delivery = can_start ? std::optional(entry.lane.start(uptime_)) : std::nullopt;
    requeue(id, entry);
    if (delivery) return delivery;
  }
  return std::nullopt;
}

void Scheduler::finish(LaneId lane, DeliveryId delivery, Feedback feedback, Duration uptime) {
  uptime_ = uptime;
  LaneEntry& entry = entries_.at(lane);
  entry.lane.finish(delivery, feedback, uptime);
  requeue(lane, entry);
}

void Scheduler::release(LaneId lane, DeliveryId delivery, std::optional<Time> again) {
  LaneEntry& entry = entries_.at(lane);
  entry.lane.shelf(entry.lane.queue_of(delivery)).release(delivery);
  if (again) entry.lane.shelf(Queue::retries).expect(*again);
  requeue(lane, entry);
}

void Scheduler::put_off(LaneId lane, DeliveryId delivery, Time again) {
  expect({.lane = lane, .queue = entries_.at(lane).lane.queue_of(delivery), .first_due = again});
  release(lane, delivery, std::nullopt);
}

std::optional<Duration> Scheduler::next_wake(Moment now) const {
  auto wait = Duration::max();
  if (const auto page = pages_due_.first()) wait = *page - now.utc;
  if (const auto start = starts_due_.first()) wait = std::min(wait, *start - now.uptime);
  return wait == Duration::max() ? std::nullopt : std::optional(std::max<Duration>(wait, 0s));
}

const Lane* Scheduler::find(LaneId lane) const {
  const auto found = entries_.find(lane);
  return found == entries_.end() ? nullptr : &found->second.lane;
}

std::vector<std::pair<LaneId, const Lane*>> Scheduler::lanes() const {
  std::vector<std::pair<LaneId, const Lane*>> all;
  all.reserve(entries_.size());
  for (const auto& [id, entry] : entries_) all.emplace_back(id, &entry.lane);
  return all;
}

Scheduler::LaneEntry& Scheduler::entry_of(LaneId lane) {
  auto found = entries_.find(lane);
  if (found == entries_.end()) {
    found = entries_.emplace(lane, LaneEntry{.lane = Lane(lane, resources_)}).first;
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

/// Puts a lane that has changed into the lines and agendas where it belongs. A lane over its
/// allowance is in none of them. It is queued again when one of its attempts ends or one of its
/// deliveries is released.
void Scheduler::requeue(LaneId id, LaneEntry& entry) {
  entry.had_work = true;
  const auto starts_at = entry.lane.can_start_at();
  const bool starts_now = starts_at && *starts_at <= uptime_;
  const auto line = starts_now ? std::optional(entry.lane.throttle().standing()) : std::nullopt;
  if (line && line != entry.awaits_socket)
    socket_lines_.at(static_cast<std::size_t>(*line)).push_back(id);
  // A lane that cannot start now keeps its place in the line until its turn comes. If the place
  // were forgotten here, the lane would join the same line again, and get several turns.
  if (line || entry.awaits_socket != entry.lane.throttle().standing()) entry.awaits_socket = line;
  starts_due_.set(id, starts_now ? std::nullopt : starts_at);
  pages_due_.set(id, entry.awaits_page ? std::nullopt : entry.lane.wants_page_at());
}

void Scheduler::forget_idle_lanes() {
  forgot_at_ = uptime_;
  for (auto place = entries_.begin(); place != entries_.end();) {
    LaneEntry& entry = place->second;
    const bool is_idle = !std::exchange(entry.had_work, false) && !entry.awaits_page &&
                         entry.lane.is_empty() && entry.lane.throttle().next_start() <= uptime_;
    place = is_idle ? entries_.erase(place) : std::next(place);
  }
}

}  // namespace hookspool
