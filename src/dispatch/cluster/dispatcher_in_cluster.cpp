// What the dispatcher does only as one of several nodes.

#include <fmt/format.h>

#include "hookspool/dispatch/dispatcher.hpp"
#include "hookspool/dispatch/lane_conditions.hpp"

namespace hookspool {

void Dispatcher::change_slots(const Slots& gained, const Slots& dropped,
                              std::span<const LaneHealth> health) {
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
    journal_.restore(health, gained);
  }
  advance();
}

void Dispatcher::take_up(std::span<const LaneBacklog> backlog, const Slots& gained) {
  for (const auto& queue : backlog) {
    if (!rules_.is_own(queue.lane)) continue;
    orphans_.look_after(queue.lane);
    scheduler_.expect(queue);
    expiry_.watch(queue.lane, gained[slot_of(queue.lane)] ? at_once : queue.first_due);
  }
  advance();
}

void Dispatcher::follow(const Hints& hints) {
  for (const LaneId lane : hints.filled) {
    if (!rules_.is_own(lane)) continue;
    orphans_.look_after(lane);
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

Slots Dispatcher::sending_slots() const {
  Slots sending;
  for (const auto& [id, lane] : scheduler_.lanes()) {
    if (lane->throttle().in_flight() > 0) sending.set(slot_of(id));
  }
  return sending;
}

std::string Dispatcher::own_fault(Duration from) const {
  for (const auto* fault : {&page_fault_, &socket_fault_, &profile_fault_}) {
    if (auto cause = fault->cause(from, parts_.clock.uptime()); !cause.empty()) return cause;
  }
  return {};
}

LaneActivities Dispatcher::activities() const {
  LaneActivities found;
  const Moment now = parts_.clock.moment();
  for (const auto& [id, lane] : scheduler_.lanes()) {
    const auto activity = activity_of(lane->throttle(), now);
    if (activity.in_flight > 0 || (activity.state != LaneState::active && rules_.is_own(id)))
      found.emplace(id, activity);
  }
  return found;
}

/// Another node may have stored the page's deliveries after a change that this node has not heard
/// of, such as a new URL. The change is then read in the same call, because pages and commits must
/// reach the scheduler in the order in which the store did them.
void Dispatcher::read_page_and_news(PageRequest request) {
  using Answer = std::pair<Page, std::optional<DirectoryNews>>;
  const LaneId lane = request.lane;
  parts_.store.call(
      [&cluster = parts_.membership->cluster(), &clock = parts_.clock, request = std::move(request),
       since = parts_.registry.bookmark()](Store& store) -> Result<Answer> {
        Answer answer;
        answer.first = HS_TRY(store.read_page(request, clock.now()));
        if (!answer.first.deliveries.empty() && answer.first.revision > since->revision)
          answer.second = HS_TRY(cluster.read_news(*since));
        return answer;
      },
      [this, lane](Result<Answer> answer) {
        if (!answer) {
          take_page(lane, Failure(std::move(answer).error()));
          return;
        }
        auto& [page, news] = *answer;
        if (news) parts_.registry.take(*news);
        take_page(lane, std::move(page));
      });
}

/// A callback can have a profile that only other nodes have. Its lane then waits, until this node
/// has given up its slots. If no other node can take them, the delivery fails with the reason.
bool Dispatcher::leaves_to_other_node(const DueDelivery& delivery) {
  if (parts_.membership == nullptr || !delivery.callback || !parts_.membership->has_fit_peer())
    return false;
  const auto& profile = delivery.callback->destination.profile;
  if (parts_.profiles.find(profile)) return false;

  const Duration uptime = parts_.clock.uptime();
  profile_fault_.note(
      fmt::format("A callback has the profile {}, which this node lacks. Give the node the"
                  " same files in --profile-dir as the others, and reload it.",
                  profile),
      uptime);
  scheduler_.finish(delivery.lane, delivery.id,
                    {.signal = ReceiverSignal::unsent, .retry_after = own_fault_delay}, uptime);
  scheduler_.put_off(delivery.lane, delivery.id, at_once);
  return true;
}

}  // namespace hookspool
