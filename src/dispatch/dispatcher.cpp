#include "hookspool/dispatch/dispatcher.hpp"

#include <algorithm>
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
void log_attempt(const AttemptRecord& record, const Endpoint& endpoint) {
  const auto write = [&](log::Level level, std::string_view message) {
    if (!log::enabled(level)) return;
    const Attempt& attempt = record.attempt;
    log::write(level, message,
               {{"delivery", record.delivery_id.text()},
                {"endpoint", endpoint.id.text()},
                {"origin", endpoint.url.origin},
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

}  // namespace

Dispatcher::Dispatcher(const Parts& parts, const Options& options)
    : parts_(parts),
      max_concurrency_(options.max_concurrency),
      scheduler_(options.capacity, [this](LaneId lane) { return concurrency_of(lane); }),
      random_(options.seed),
      alarm_(parts.clock.make_alarm([this] { advance(); })) {
  parts_.registry.observe([this](EndpointId endpoint) {
    scheduler_.refresh(endpoint);
    // Later, because a change to several endpoints must have reached all of their lanes.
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
  for (const auto& [id, endpoint] : stored.deliveries) {
    cancel_if_removed(endpoint);
    scheduler_.admit({.id = id,
                      .endpoint_id = endpoint,
                      .event = stored.event,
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

std::size_t Dispatcher::concurrency_of(LaneId lane) const {
  const auto* endpoint = parts_.registry.directory().find_endpoint(lane);
  if (endpoint == nullptr || endpoint->state != EndpointState::active) return 0;
  return endpoint->max_concurrency ? static_cast<std::size_t>(*endpoint->max_concurrency)
                                   : max_concurrency_;
}

/// An event can match an endpoint while that is being removed, and be committed just after.
/// Removing the endpoint again cancels such a delivery. If that fails, the next start does it.
void Dispatcher::cancel_if_removed(EndpointId endpoint) {
  if (parts_.registry.directory().find_endpoint(endpoint) != nullptr) return;
  parts_.store.apply({.removed_endpoints = {endpoint}}, [](const Result<>&) {});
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
  // A lane without an active endpoint starts nothing, and no endpoint is stored with a profile or a
  // secret that cannot sign. So none of these look-ups can fail.
  const Directory& directory = parts_.registry.directory();
  const Endpoint& endpoint = directory.endpoints().at(delivery.endpoint_id);
  const Flight flight{.delivery_id = delivery.id,
                      .endpoint_id = endpoint.id,
                      .number = delivery.attempt_count + 1,
                      .profile = parts_.profiles.find(endpoint.profile).value(),
                      .endpoint_updated_at = endpoint.updated_at};
  const Facts facts{.event = *delivery.event,
                    .delivery_id = delivery.id,
                    .attempt = flight.number,
                    .now = parts_.clock.now()};
  auto message = flight.profile->render(facts, directory.signing_secret(endpoint), hmac_).value();

  parts_.client.send(endpoint.url,
                     {.headers = std::move(message.headers),
                      .body = std::move(message.body),
                      .timeout = endpoint.timeout.value_or(flight.profile->timeout)},
                     [this, flight](Reply reply) { end_attempt(flight, std::move(reply)); });
}

void Dispatcher::end_attempt(const Flight& flight, Reply reply) {
  scheduler_.finish(flight.endpoint_id);
  if (reply.never_left) {
    log::warn("attempt put off",
              {{"delivery", flight.delivery_id.text()}, {"cause", reply.detail}});
    scheduler_.release(flight.endpoint_id, flight.delivery_id,
                       parts_.clock.now() + own_fault_delay);
  } else {
    record(flight, std::move(reply));
  }
  advance();
}

void Dispatcher::record(const Flight& flight, Reply reply) {
  const auto* endpoint = parts_.registry.directory().find_endpoint(flight.endpoint_id);
  const auto verdict = judge(flight.profile->replies, reply.status);
  const Ladder ladder(endpoint != nullptr && endpoint->retry ? *endpoint->retry
                                                             : flight.profile->retry);
  auto record = conclude({.delivery_id = flight.delivery_id,
                          .number = flight.number,
                          .ended_at = parts_.clock.now(),
                          .reply = std::move(reply)},
                         verdict, ladder, std::uniform_real_distribution()(random_));

  if (endpoint != nullptr) log_attempt(record, *endpoint);
  if (verdict.disable_endpoint) disable(flight);
  const auto again = record.next_attempt_at;
  parts_.store.record(std::move(record),
                      [this, lane = flight.endpoint_id, id = flight.delivery_id, again] {
                        scheduler_.release(lane, id, again);
                        advance();
                      });
}

void Dispatcher::disable(const Flight& flight) {
  const auto plan = [this, flight](const Directory& directory) -> Result<DirectoryChange> {
    // If it has changed since, the reply may be from a URL that it no longer has.
    const auto* endpoint = directory.find_endpoint(flight.endpoint_id);
    if (endpoint == nullptr || endpoint->updated_at != flight.endpoint_updated_at) {
      return fail(Code::conflict, "The endpoint has changed.");
    }
    Endpoint disabled = *endpoint;
    disabled.state = EndpointState::disabled;
    disabled.updated_at = parts_.clock.now();
    return DirectoryChange{.endpoints = {std::move(disabled)}};
  };
  parts_.registry.change(plan, [id = flight.endpoint_id](const Result<DirectoryChange>& changed) {
    if (changed)
      log::warn("endpoint disabled at its receiver's request", {{"endpoint", id.text()}});
  });
}

}  // namespace hookspool
