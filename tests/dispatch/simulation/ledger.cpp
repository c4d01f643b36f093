#include "dispatch/simulation/ledger.hpp"

#include <algorithm>
#include <stdexcept>

#include <fmt/format.h>

#include "support/results.hpp"

namespace hookspool {
namespace {

using State = DeliveryState;

template <class Kind>
void require(bool holds, const char* promise, Id<Kind> about) {
  if (!holds) throw std::runtime_error(fmt::format("Broken: {} ({})", promise, about.text()));
}

std::vector<Delivery> list(LogReader& log, DeliveryFilter filter = {}) {
  filter.limit = 1'000'000;
  return must(log.list_deliveries(filter));
}

bool share_a_key(const Delivery& one, const Delivery& other) {
  return !one.reference.empty() && one.reference == other.reference &&
         one.endpoint_id == other.endpoint_id;
}

}  // namespace

void Ledger::accepted(int event, const Receipt& receipt, std::size_t destinations) {
  require(events_.try_emplace(event, receipt.id).first->second == receipt.id,
          "a repeated submission gets the first answer", receipt.id);
  require(receipt.duplicate || receipt.deliveries.size() == destinations,
          "each destination gets a delivery", receipt.id);
  for (const auto id : receipt.deliveries) entries_[id].is_accepted = true;
}

void Ledger::changed(const DirectoryChange& change) {
  for (const auto& endpoint : change.endpoints)
    revisions_[endpoint.id] = std::stoi(endpoint.description);
  removed_.insert(change.removed_endpoints.begin(), change.removed_endpoints.end());
}

void Ledger::replay_ended(EndpointId id, LogReader& log) {
  auto& replays = replays_[id];
  --replays.running;
  for (const auto& event : must(log.list_events({.limit = 1}))) replays.newest = event.id;
}

DeliveryId Ledger::request_began(const Url& url, const ClientRequest& request, Duration elapsed,
                                 const Directory& directory, LogReader& log) {
  const auto id = must(DeliveryId::parse(find_header(request.headers, "webhook-id")));
  const auto found = must(log.find_delivery(id));
  require(found.has_value(), "nothing is sent before it is stored", id);
  const Delivery delivery = must(found).delivery;
  Entry& entry = entries_[id];

  const int event = std::stoi(request.body.substr(request.body.rfind(':') + 1));
  require(ids_.try_emplace({event, url.host}, id).first->second == id, "a repeat has the same id",
          id);
  require(!events_.contains(event) || events_[event] == delivery.event_id,
          "a delivery carries its own event", id);
  require(!entry.has_succeeded || may_be_replayed(delivery), "a success is not sent again", id);
  // The loop hears of a cancellation a moment after its commit.
  require(delivery.state == State::pending ||
              (delivery.state == State::cancelled && may_be_cancelled(delivery)),
          "only what is pending is sent", id);
  require(!in_flight_.contains(id), "a delivery is in flight once", id);
  check_lane(url, delivery, elapsed, directory);
  check_order(delivery, log);

  ++entry.requests;
  in_flight_.emplace(id, delivery);
  return id;
}

void Ledger::check_lane(const Url& url, const Delivery& delivery, Duration elapsed,
                        const Directory& directory) {
  auto window = rules_.max_concurrency;
  if (delivery.endpoint_id) {
    const auto* endpoint = directory.find_endpoint(*delivery.endpoint_id);
    require(endpoint != nullptr && endpoint->state == EndpointState::active,
            "only an active endpoint is sent to", delivery.id);
    require(endpoint->destination.url.text() == url.text(), "the newest URL is used", delivery.id);
    if (endpoint->max_concurrency) window = static_cast<std::size_t>(*endpoint->max_concurrency);
    if (endpoint->rate_limit) {
      Duration& last = last_request_.try_emplace(endpoint->id, -1h).first->second;
      // A rate makes up for a timer that is a little late.
      require(elapsed - std::exchange(last, elapsed) >= endpoint->rate_limit->interval() - 2ms,
              "the rate holds", delivery.id);
    }
  }
  const auto in_lane = std::ranges::count_if(in_flight_, [&](const auto& other) {
    return other.second.endpoint_id == delivery.endpoint_id;
  });
  require(std::cmp_less(in_lane, window), "the window holds", delivery.id);
  require(in_flight_.size() < rules_.sockets, "the sockets suffice", delivery.id);
}

void Ledger::check_order(const Delivery& delivery, LogReader& log) {
  if (delivery.reference.empty() || may_be_cancelled(delivery)) return;
  for (const auto& [id, other] : in_flight_) {
    require(!share_a_key(delivery, other) || may_be_cancelled(other),
            "a key has one request at a time", delivery.id);
  }
  DeliveryFilter earlier;
  earlier.reference = delivery.reference;
  earlier.state = State::pending;
  earlier.before = delivery.id;
  for (const auto& other : list(log, earlier)) {
    require(!share_a_key(delivery, other) || may_be_replayed(other), "a key keeps its order",
            delivery.id);
  }
}

void Ledger::request_ended(DeliveryId id, const Reply& reply) {
  in_flight_.erase(id);
  Entry& entry = entries_[id];
  if (reply.never_left) --entry.requests;
  if (reply.status == 200) entry.has_reached_receiver = entry.has_succeeded = true;
}

void Ledger::audit(LogReader& log) {
  std::set<DeliveryId> logged;
  std::map<std::pair<std::optional<EndpointId>, std::string>, std::pair<DeliveryId, int>> turns;
  for (const auto& delivery : list(log)) {
    logged.insert(delivery.id);
    check_outcome(delivery, entries_[delivery.id]);
    if (delivery.state != State::pending) continue;
    auto& [oldest, count] =
        turns[{delivery.endpoint_id,
               delivery.reference.empty() ? delivery.id.text() : delivery.reference}];
    oldest = delivery.id;
    if (delivery.next_attempt_at) ++count;
  }
  for (const auto& [key, turn] : turns)
    require(turn.second == 1, "one pending delivery of a key has a due time", turn.first);
  for (const auto& [id, entry] : entries_)
    require(!entry.is_accepted || logged.contains(id), "nothing accepted is lost", id);
}

void Ledger::check_outcome(const Delivery& delivery, Entry& entry) {
  const auto id = delivery.id;
  const bool has_succeeded = delivery.state == State::succeeded;
  require(!has_succeeded || entry.has_reached_receiver, "a success has reached its receiver", id);
  require(has_succeeded || !entry.is_success_recorded || may_be_replayed(delivery),
          "a recorded success stays", id);
  require(delivery.attempt_count >= entry.attempts_logged, "a recorded attempt stays", id);
  require(delivery.is_exception == (delivery.state == State::failed),
          "failures, and only they, are exceptions", id);
  require(delivery.state != State::cancelled || may_be_cancelled(delivery),
          "only an operator cancels", id);
  require(delivery.failure_reason != "expired" || rules_.may_expire, "nothing expires early", id);
  entry.is_success_recorded = has_succeeded;
  entry.attempts_logged = delivery.attempt_count;
}

void Ledger::restarted(const Directory& directory, LogReader& log) {
  in_flight_.clear();
  for (auto& [id, replays] : replays_) {
    while (replays.running > 0) replay_ended(id, log);
  }
  audit(log);
  for (auto& [id, entry] : entries_) {
    entry.has_succeeded = entry.is_success_recorded;
    entry.excused = entry.requests - static_cast<std::size_t>(entry.attempts_logged);
  }
  for (const auto& [id, revision] : revisions_) {
    const auto* endpoint = directory.find_endpoint(id);
    require(endpoint != nullptr
                ? !removed_.contains(id) && std::stoi(endpoint->description) >= revision
                : doomed_.contains(id),
            "an acknowledged change stays", id);
  }
}

void Ledger::expect_all_ended(LogReader& log) {
  audit(log);
  for (const auto& [id, entry] : entries_) {
    const auto [delivery, attempts] = must(must(log.find_delivery(id)));
    require(delivery.state != State::pending, "every delivery ends", id);
    require(attempts.size() + entry.excused == entry.requests, "each request is in the log", id);
    require(!entry.has_succeeded || delivery.state == State::succeeded || may_be_replayed(delivery),
            "a success is recorded", id);
  }
}

std::optional<DeliveryId> Ledger::pick(std::size_t jitter) const {
  if (jitter % 2 == 0 && !in_flight_.empty())
    return std::next(in_flight_.begin(), static_cast<int>(jitter / 2 % in_flight_.size()))->first;
  if (entries_.empty()) return std::nullopt;
  return std::next(entries_.begin(), static_cast<int>(jitter / 2 % entries_.size()))->first;
}

bool Ledger::may_be_replayed(const Delivery& delivery) {
  if (entries_[delivery.id].was_retried) return true;
  if (!delivery.endpoint_id) return false;
  const auto& replays = replays_[*delivery.endpoint_id];
  return replays.running > 0 || delivery.event_id <= replays.newest;
}

bool Ledger::may_be_cancelled(const Delivery& delivery) {
  return entries_[delivery.id].was_cancelled ||
         (delivery.endpoint_id && doomed_.contains(*delivery.endpoint_id));
}

}  // namespace hookspool
