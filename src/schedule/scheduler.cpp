#include "hookspool/schedule/scheduler.hpp"

#include <algorithm>
#include <utility>

namespace hookspool {
namespace {

/// While a tenant has company, it reads at most this many pages at a time, because the other
/// tenants' commits wait behind them.
constexpr std::size_t pages_in_company = 2;

/// An idle lane is remembered for at least this long, and with it the history of its receiver.
constexpr Duration idle_lane_lifetime = 10min;

template <class Item>
Item pop(std::deque<Item>& line) {
  const Item first = line.front();
  line.pop_front();
  return first;
}

}  // namespace

Scheduler::Scheduler(Budgets& budgets, const Capacity& capacity, Policies policies)
    : budgets_(budgets), capacity_(capacity), policies_(std::move(policies)) {}

void Scheduler::expect(const LaneBacklog& backlog) {
  LaneEntry& entry = entry_of(backlog.lane);
  entry.lane.shelf(backlog.queue).expect(backlog.first_due);
  requeue(backlog.lane, entry);
}

void Scheduler::admit(DueDelivery delivery, Time now) {
  const LaneId lane = delivery.lane;
  LaneEntry& entry = entry_of(lane);
  entry.lane.fit_shelves(uptime_);
  entry.lane.shelf(Queue::fresh).offer(std::move(delivery), now);
  requeue(lane, entry);
}

void Scheduler::refresh(LaneId lane) {
  const auto found = entries_.find(lane);
  if (found == entries_.end()) return;
  LaneEntry& entry = found->second;
  auto policy = policies_(lane);
  // A node can hear of a lane before it hears of the lane's tenant. Until then, the lane is idle.
  if (entry.tenant->budget.tenant().empty() && !entry.lane.holds_any()) {
    entry.tenant = &lines_of(policy.tenant);
    entry.lane.set_budget(entry.tenant->budget);
  }
  entry.lane.set_policy(std::move(policy));
  requeue(lane, entry);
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
  uptime_ = uptime;
  entry.lane.assume_request(uptime);
  requeue(lane, entry);
}

void Scheduler::restore(LaneId lane, const ReceiverMemory& memory, Duration uptime) {
  LaneEntry& entry = entry_of(lane);
  uptime_ = uptime;
  entry.lane.restore(memory);
  requeue(lane, entry);
}

std::optional<PageRequest> Scheduler::next_page(Time now) {
  while (true) {
    while (const auto lane = pages_due_.take_due(now)) {
      LaneEntry& entry = entries_.at(*lane);
      entry.tenant->for_pages.push_back(*lane);
      await_page(entry);
    }
    const auto lane = next_to_page();
    if (!lane) return std::nullopt;
    LaneEntry& entry = entries_.at(*lane);
    entry.awaits_page = entry.awaits_memory = false;
    // The lane may have filled up while it waited in line, and then wants no page.
    if (auto request = entry.lane.request_page(now)) {
      ++pages_reading_;
      ++entry.tenant->pages_reading;
      return request;
    }
    requeue(*lane, entry);
  }
}

void Scheduler::take_page(LaneId lane, Page page) {
  LaneEntry& entry = entries_.at(lane);
  --pages_reading_;
  --entry.tenant->pages_reading;
  if (const auto lacking = entry.lane.take_page(std::move(page)); lacking > 0) {
    entry.tenant->for_memory.emplace(lacking, lane);
    entry.awaits_memory = true;
    await_page(entry);
  }
  requeue(lane, entry);
}

std::optional<DueDelivery> Scheduler::next_attempt(Duration uptime) {
  uptime_ = uptime;
  if (uptime_ - forgot_at_ >= idle_lane_lifetime) forget_idle_lanes();
  while (const auto lane = starts_due_.take_due(uptime_)) requeue(*lane, entries_.at(*lane));
  for (auto left = socket_turns_.size(); left > 0; --left) {
    TenantLines& tenant = *pop(socket_turns_);
    auto delivery = next_attempt_of(tenant);
    tenant.awaits_socket = !std::ranges::all_of(tenant.for_sockets, &std::deque<LaneId>::empty);
    if (tenant.awaits_socket) socket_turns_.push_back(&tenant);
    if (!delivery) continue;
    tenant.budget.note_activity(uptime_);
    return delivery;
  }
  return std::nullopt;
}

std::optional<DueDelivery> Scheduler::next_attempt_of(TenantLines& tenant) {
  for (std::size_t tried = 0; tried < all_standings.size(); ++tried) {
    const Standing standing = all_standings.at(tenant.standing_turn++ % all_standings.size());
    if (auto delivery = next_attempt_of(tenant, standing)) return delivery;
  }
  return std::nullopt;
}

std::optional<DueDelivery> Scheduler::next_attempt_of(TenantLines& tenant, Standing standing) {
  auto& line = tenant.for_sockets.at(static_cast<std::size_t>(standing));
  while (!line.empty() && Sockets(tenant.budget).has_room(standing)) {
    const auto found = entries_.find(pop(line));
    if (found == entries_.end() || found->second.awaits_socket != standing) continue;
    auto& [id, entry] = *found;
    entry.awaits_socket.reset();
    const bool can_start = entry.lane.can_start_at().value_or(Duration::max()) <= uptime_;
    auto delivery = can_start ? std::optional(entry.lane.start(uptime_)) : std::nullopt;
    if (delivery) entry.short_since.reset();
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

std::vector<Shortage> Scheduler::find_shortages(Moment now) {
  std::vector<Shortage> shortages;
  for (auto& [id, entry] : entries_) {
    if (!entry.lane.is_eager(now)) {
      entry.short_since.reset();
      continue;
    }
    const Duration since = entry.short_since.value_or(now.uptime);
    entry.short_since = since;
    const bool awaits_store = entry.awaits_page ? !entry.awaits_memory : entry.lane.is_paging();
    const Scarce of_shelves = awaits_store ? Scarce::store : Scarce::memory;
    shortages.push_back({.lane = id,
                         .tenant = entry.tenant->budget.tenant(),
                         .resource = entry.lane.has_ready() ? Scarce::sockets : of_shelves,
                         .waited = now.uptime - since});
  }
  return shortages;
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
    auto policy = policies_(lane);
    TenantLines& tenant = lines_of(policy.tenant);
    LaneEntry entry{.lane = Lane(lane, tenant.budget, capacity_.places), .tenant = &tenant};
    entry.lane.set_policy(std::move(policy));
    entry.lane.fit_shelves(uptime_);
    found = entries_.emplace(lane, std::move(entry)).first;
  }
  return found->second;
}

Scheduler::TenantLines& Scheduler::lines_of(std::string_view tenant) {
  Budget& budget = budgets_.of(tenant);
  if (const auto found = tenants_.find(&budget); found != tenants_.end()) return found->second;
  return tenants_.emplace(&budget, TenantLines{.budget = budget}).first->second;
}

void Scheduler::await_page(LaneEntry& entry) {
  entry.awaits_page = true;
  if (!std::exchange(entry.tenant->awaits_page, true)) page_turns_.push_back(entry.tenant);
}

std::optional<LaneId> Scheduler::next_to_page() {
  if (pages_reading_ >= capacity_.pages) return std::nullopt;
  for (auto left = page_turns_.size(); left > 0; --left) {
    TenantLines& tenant = *pop(page_turns_);
    const auto lane = next_to_page_of(tenant);
    tenant.awaits_page = !tenant.for_pages.empty() || !tenant.for_memory.empty();
    if (tenant.awaits_page) page_turns_.push_back(&tenant);
    if (lane) return lane;
  }
  return std::nullopt;
}

std::optional<LaneId> Scheduler::next_to_page_of(TenantLines& tenant) const {
  if (tenant.pages_reading >= pages_in_company && tenant.budget.has_company(uptime_))
    return std::nullopt;
  auto& waiting = tenant.for_memory;
  if (!waiting.empty() && Shelf::memory_of(tenant.budget).has_room_for(waiting.begin()->first))
    return waiting.extract(waiting.begin()).mapped();
  return tenant.for_pages.empty() ? std::nullopt : std::optional(pop(tenant.for_pages));
}

/// Puts a lane that has changed into the lines and agendas where it belongs. A lane over its
/// allowance is in none of them. It is queued again when one of its attempts ends or one of its
/// deliveries is released.
void Scheduler::requeue(LaneId id, LaneEntry& entry) {
  entry.had_work = true;
  entry.lane.fit_shelves(uptime_);
  const auto starts_at = entry.lane.can_start_at();
  const bool starts_now = starts_at && *starts_at <= uptime_;
  const auto line = starts_now ? std::optional(entry.lane.throttle().standing()) : std::nullopt;
  if (line && line != entry.awaits_socket) {
    entry.tenant->for_sockets.at(static_cast<std::size_t>(*line)).push_back(id);
    if (!std::exchange(entry.tenant->awaits_socket, true)) socket_turns_.push_back(entry.tenant);
  }
  // A lane that cannot start now keeps its place in the line until its turn comes. If the place
  // were forgotten here, the lane would join the same line again, and get several turns.
  if (line || entry.awaits_socket != entry.lane.throttle().standing()) entry.awaits_socket = line;
  const auto wakes_at = starts_at ? starts_at : entry.lane.wakes_at(uptime_);
  starts_due_.set(id, starts_now ? std::nullopt : wakes_at);
  pages_due_.set(id, entry.awaits_page ? std::nullopt : entry.lane.wants_page_at());
}

void Scheduler::forget_idle_lanes() {
  forgot_at_ = uptime_;
  for (auto place = entries_.begin(); place != entries_.end();) {
    const LaneId id = place->first;
    LaneEntry& entry = place->second;
    const Throttle& throttle = entry.lane.throttle();
    const bool is_idle = !std::exchange(entry.had_work, false) && !entry.awaits_page &&
                         entry.lane.is_empty() && throttle.next_start() <= uptime_;
    // An endpoint that gets few events must be found failing too. Lanes of callbacks cannot be
    // kept for that, because nothing limits their number.
    if (!is_idle || (id.endpoint() && throttle.failing_since())) {
      ++place;
      continue;
    }
    place = entries_.erase(place);
    on_forgotten_(id);
  }
}

}  // namespace hookspool
