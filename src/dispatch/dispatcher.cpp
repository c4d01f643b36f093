#include "hookspool/dispatch/dispatcher.hpp"

#include <algorithm>
#include <string_view>
#include <utility>

#include "hookspool/core/enum_names.hpp"
#include "hookspool/core/log.hpp"
#include "hookspool/dispatch/conclusion.hpp"

namespace hookspool {
namespace {

/// Alarms are monotonic and due times are not. Looking at the clock this often catches a step.
constexpr Duration longest_sleep = 1min;

/// The wait after a fault of this process's own, which uses up no attempt.
constexpr Duration own_fault_delay = 1s;

/// The attempt's own detail is left out where there is a status: it may quote a redirect's URL.
void log_attempt(const AttemptRecord& record, const Attempt& attempt, LaneId lane,
                 std::string_view origin) {
  const auto write = [&](log::Level level, std::string_view message) {
    if (!log::enabled(level)) return;
    log::write(level, message,
               {{"delivery", record.delivery_id.text()},
                {"endpoint", lane.text()},
                {"origin", origin},
                {"attempt", attempt.number},
                attempt.status ? log::Field{"status", *attempt.status}
                               : log::Field{"cause", attempt.detail}});
  };
  if (record.state == DeliveryState::failed) {
    write(log::Level::error, "delivery failed");
  } else if (record.state == DeliveryState::pending) {
    write(log::Level::warn, "attempt failed");
  } else {
    write(log::Level::debug, "delivered");
  }
}

void log_unsent(DeliveryId delivery, LaneId lane, std::string_view reason) {
  log::error("delivery failed",
             {{"delivery", delivery.text()}, {"endpoint", lane.text()}, {"cause", reason}});
}

}  // namespace

Dispatcher::Dispatcher(const Parts& parts, const Options& options)
    : parts_(parts),
      max_concurrency_(options.max_concurrency),
      scheduler_(options.capacity, [this](LaneId lane) { return concurrency_of(lane); }),
      random_(options.seed),
      alarm_(parts.clock.make_alarm([this] { advance(); })) {
  parts_.registry.observe([this](const DirectoryChange& change) {
    for (const auto& endpoint : change.endpoints) scheduler_.refresh(LaneId::of(endpoint.id));
    for (const auto id : change.removed_endpoints) scheduler_.refresh(LaneId::of(id));
    // Later, so that the change is answered for first.
    alarm_->set(0s);
  });
}

void Dispatcher::resume(std::span<const LaneBacklog> backlog) {
  for (const auto& lane : backlog) {
    cancel_if_removed(lane.lane);
    scheduler_.restore(lane);
  }
  advance();
}

void Dispatcher::admit(const NewEvent& stored) {
  const Time now = parts_.clock.now();
  for (const auto& [id, lane, callback, refusal] : stored.deliveries) {
    if (!refusal.empty()) {
      log_unsent(id, lane, refusal);
      continue;
    }
    cancel_if_removed(lane);
    scheduler_.admit({.id = id,
                      .lane = lane,
                      .event = stored.event,
                      .callback = callback,
                      .due_at = stored.event->created_at},
                     now);
  }
  advance();
}

void Dispatcher::stop(std::function<void()> done) {
  stopping_ = true;
  stopped_ = std::move(done);
  advance();
}

/// Null for a lane of callbacks, and once the endpoint is removed.
const Endpoint* Dispatcher::endpoint_of(LaneId lane) const {
  const auto id = lane.endpoint();
  return id ? parts_.registry.directory().find_endpoint(*id) : nullptr;
}

std::size_t Dispatcher::concurrency_of(LaneId lane) const {
  if (!lane.endpoint()) return max_concurrency_;
  const auto* endpoint = endpoint_of(lane);
  if (endpoint == nullptr || endpoint->state != EndpointState::active) return 0;
  return endpoint->max_concurrency ? static_cast<std::size_t>(*endpoint->max_concurrency)
                                   : max_concurrency_;
}

/// An event can match an endpoint while that is being removed, and be committed just after.
/// Removing the endpoint again cancels such a delivery. If that fails, the next start does it.
void Dispatcher::cancel_if_removed(LaneId lane) {
  const auto id = lane.endpoint();
  if (!id || endpoint_of(lane) != nullptr) return;
  parts_.store.apply({.removed_endpoints = {*id}}, [](const Result<>&) {});
}

/// Follows every change: starts whatever can start, and sleeps until more can.
void Dispatcher::advance() {
  if (stopping_) {
    if (stopped_ && scheduler_.in_flight() == 0) std::exchange(stopped_, nullptr)();
    return;
  }
  const Time now = parts_.clock.now();
  while (auto request = scheduler_.next_page(now)) read_page(*std::move(request));
  while (const auto delivery = scheduler_.next_attempt()) start_attempt(*delivery);
  if (const auto wake = scheduler_.next_wake())
    alarm_->set(std::clamp<Duration>(*wake - now, 0s, longest_sleep));
}

void Dispatcher::read_page(PageRequest request) {
  const LaneId lane = request.lane;
  parts_.store.read_page(std::move(request), [this, lane](Result<Page> page) {
    if (!page) {
      log::error("cannot read pending deliveries",
                 {{"endpoint", lane.text()}, {"cause", page.error().detail}});
      page = Page{.next_due = parts_.clock.now() + own_fault_delay};
    }
    scheduler_.take_page(lane, *std::move(page));
    advance();
  });
}

void Dispatcher::start_attempt(const DueDelivery& delivery) {
  AttemptRecord unsent{.delivery_id = delivery.id, .state = DeliveryState::cancelled};
  // A callback can outlive its tenant, and a profile or a secret can change under an event.
  if (const auto* tenant = parts_.registry.directory().find_tenant(delivery.event->tenant)) {
    const auto sent = send(delivery, *tenant);
    if (sent) return;
    unsent.state = DeliveryState::failed;
    unsent.failure_reason = sent.error().detail;
    log_unsent(delivery.id, delivery.lane, unsent.failure_reason);
  }
  scheduler_.finish(delivery.lane);
  record(delivery.lane, std::move(unsent));
}

Result<> Dispatcher::send(const DueDelivery& delivery, const Tenant& tenant) {
  const Time now = parts_.clock.now();
  // A lane whose endpoint is gone starts nothing.
  const auto* endpoint = endpoint_of(delivery.lane);
  const auto addressee =
      HS_TRY(endpoint != nullptr ? addressee_of(*endpoint, tenant, parts_.profiles, now)
                                 : addressee_of(*delivery.callback, tenant, parts_.profiles, now));
  Flight flight{.delivery_id = delivery.id,
                .lane = delivery.lane,
                .origin = addressee.destination.url.origin,
                .number = delivery.attempt_count + 1,
                .profile = &addressee.profile,
                .endpoint_updated_at = endpoint != nullptr ? endpoint->updated_at : Time()};
  const auto facts = addressee.facts(*delivery.event, delivery.id, flight.number, now);
  return parts_.courier.send(addressee, facts, [this, flight = std::move(flight)](Reply reply) {
    end_attempt(flight, std::move(reply));
  });
}

void Dispatcher::end_attempt(const Flight& flight, Reply reply) {
  scheduler_.finish(flight.lane);
  if (reply.never_left) {
    log::warn("attempt put off",
              {{"delivery", flight.delivery_id.text()}, {"cause", reply.detail}});
    scheduler_.release(flight.lane, flight.delivery_id, parts_.clock.now() + own_fault_delay);
  } else {
    conclude_attempt(flight, std::move(reply));
  }
  advance();
}

void Dispatcher::conclude_attempt(const Flight& flight, Reply reply) {
  const auto* endpoint = endpoint_of(flight.lane);
  const auto verdict = judge(flight.profile->replies, reply.status);
  const Ladder ladder(endpoint != nullptr && endpoint->retry ? *endpoint->retry
                                                             : flight.profile->retry);
  auto concluded = conclude({.delivery_id = flight.delivery_id,
                             .number = flight.number,
                             .ended_at = parts_.clock.now(),
                             .reply = std::move(reply)},
                            verdict, ladder, std::uniform_real_distribution()(random_));

  if (concluded.attempt) log_attempt(concluded, *concluded.attempt, flight.lane, flight.origin);
  if (verdict.disable_endpoint && endpoint != nullptr) disable(flight);
  record(flight.lane, std::move(concluded));
}

void Dispatcher::record(LaneId lane, AttemptRecord record) {
  const auto id = record.delivery_id;
  const auto again = record.next_attempt_at;
  parts_.store.record(std::move(record), [this, lane, id, again] {
    scheduler_.release(lane, id, again);
    advance();
  });
}

void Dispatcher::disable(const Flight& flight) {
  const auto plan = [this, flight](const Directory&) -> Result<DirectoryChange> {
    // If it has changed since, the reply may be from a URL that it no longer has.
    const auto* endpoint = endpoint_of(flight.lane);
    if (endpoint == nullptr || endpoint->updated_at != flight.endpoint_updated_at) {
      return fail(Code::conflict, "The endpoint has changed.");
    }
    Endpoint disabled = *endpoint;
    disabled.state = EndpointState::disabled;
    disabled.updated_at = parts_.clock.now();
    return DirectoryChange{.endpoints = {std::move(disabled)}};
  };
  parts_.registry.change(plan, [id = flight.lane](const Result<DirectoryChange>& changed) {
    if (changed)
      log::warn("endpoint disabled at its receiver's request", {{"endpoint", id.text()}});
  });
}

}  // namespace hookspool
