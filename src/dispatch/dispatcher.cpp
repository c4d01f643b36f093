#include "hookspool/dispatch/dispatcher.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "attempt/attempt_log.hpp"
#include "hookspool/core/log.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/dispatch/attempt/conclusion.hpp"

namespace hookspool {
namespace {

/// Alarms go by the monotonic clock, but due times go by the wall clock, which can be stepped.
/// Waking at least this often catches such a step.
constexpr Duration longest_sleep = 1min;

/// How many retries a flush makes due in one write. It is small enough that no submission waits
/// long behind that write.
constexpr std::size_t flush_step = 1000;

/// If a receiver answers this soon and its lane still falls behind, the cause is this machine and
/// not the receiver.
constexpr Duration quick_answer = 10ms;

}  // namespace

Dispatcher::Dispatcher(const Parts& parts, const Options& options)
    : parts_(parts),
      disable_after_(options.disable_after),
      rules_(parts.registry.directory(), parts.profiles, options.lanes, parts.membership),
      scheduler_(options.capacity, [this](LaneId lane) { return rules_.policy_of(lane); }),
      expiry_({.clock = parts.clock,
               .store = parts.store,
               .rules = rules_,
               .scheduler = scheduler_,
               .wake =
                   [this](bool has_failed_some) {
                     if (has_failed_some) observer_.on_failure();
                     advance();
                   }}),
      clock_watch_(parts.clock, parts.store,
                   [this] {
                     scheduler_.read_again(std::nullopt);
                     advance();
                   }),
      random_(options.seed),
      alarm_(parts.clock.make_alarm([this] { advance(); })),
      cancel_alarm_(parts.clock.make_alarm([this] {
        for (const auto lane : std::exchange(uncancelled_, {})) cancel_if_removed(lane);
      })) {
  parts_.registry.observe([this](const DirectoryChange& change) { take_note_of(change); });
}

void Dispatcher::resume(std::span<const LaneBacklog> backlog) {
  for (const auto& [id, endpoint] : parts_.registry.directory().endpoints()) {
    if (endpoint.rate_limit) scheduler_.assume_request(LaneId::of(id), parts_.clock.uptime());
  }
  for (const auto& queue : backlog) {
    cancel_if_removed(queue.lane);
    scheduler_.expect(queue);
    expiry_.watch(queue.lane, at_once);
  }
  advance();
}

void Dispatcher::admit(const NewEvent& stored) {
  const Time now = parts_.clock.now();
  const Time due = stored.event->first_due_at();
  for (const auto& [id, lane, callback, refusal, sequence] : stored.deliveries) {
    if (!refusal.empty()) {
      log_unsent(id, lane, refusal);
      observer_.on_failure();
      continue;
    }
    if (!rules_.is_own(lane)) {
      parts_.membership->tell().filled.insert(lane);
      continue;
    }
    cancel_if_removed(lane);
    expiry_.watch(lane, due);
    // A delivery goes straight to its lane only if it is due now and has no ordering key. Only the
    // store knows whether it is an ordered delivery's turn.
    if (sequence.empty() && due == stored.event->created_at) {
      scheduler_.admit({.id = id,
                        .lane = lane,
                        .event = stored.event,
                        .callback = callback,
                        .due_at = due,
                        .first_due_at = due},
                       now);
    } else {
      scheduler_.expect({.lane = lane, .first_due = due});
    }
  }
  advance();
}

void Dispatcher::flush(EndpointId endpoint, std::function<void(Result<std::size_t>)> done) {
  flush_from(LaneId::of(endpoint), parts_.clock.now(), 0, std::move(done));
}

void Dispatcher::flush_from(LaneId lane, Time asked_at, std::size_t so_far,
                            std::function<void(Result<std::size_t>)> done) {
  parts_.store.call(
      [lane, asked_at](Store& store) { return store.make_retries_due(lane, asked_at, flush_step); },
      [this, lane, asked_at, so_far, done = std::move(done)](const Result<std::size_t>& count) {
        if (count == flush_step) {
          flush_from(lane, asked_at, so_far + flush_step, done);
          return;
        }
        end_flush(lane);
        done(count ? so_far + *count : count);
      });
}

void Dispatcher::end_flush(LaneId lane) {
  if (!rules_.is_own(lane)) {
    parts_.membership->tell().flushed.insert(lane);
    return;
  }
  scheduler_.reopen(lane);
  scheduler_.read_again(lane);
  advance();
}

void Dispatcher::reconsider(LaneId lane) {
  if (!rules_.is_own(lane)) {
    parts_.membership->tell().amended.insert(lane);
    return;
  }
  scheduler_.expect({.lane = lane, .first_due = at_once});
  scheduler_.read_again(lane);
  expiry_.watch(lane, parts_.clock.now());
  advance();
}

const Throttle* Dispatcher::throttle_of(LaneId lane) const {
  const auto* found = scheduler_.find(lane);
  return found == nullptr ? nullptr : &found->throttle();
}

void Dispatcher::stop(std::function<void()> done) {
  stopping_ = true;
  stopped_ = std::move(done);
  advance();
}

void Dispatcher::take_note_of(const DirectoryChange& change) {
  for (const auto& endpoint : change.endpoints) {
    const auto lane = LaneId::of(endpoint.id);
    scheduler_.refresh(lane);
    if (scheduler_.find(lane) != nullptr) expiry_.watch(lane, at_once);
  }
  for (const auto id : change.removed_endpoints) scheduler_.refresh(LaneId::of(id));
  // The alarm calls `advance` later, so that whoever asked for the change gets the answer first.
  alarm_->set(0s);
}

/// Cancels the lane's deliveries if its endpoint has been removed. An event can match an endpoint
/// while the endpoint is being removed, and be committed just after. Removing the endpoint from the
/// store a second time cancels such a delivery.
void Dispatcher::cancel_if_removed(LaneId lane) {
  const auto id = lane.endpoint();
  if (!id || rules_.endpoint_of(lane) != nullptr) return;
  const auto try_again = [this, lane](const Result<>& done) {
    if (done) return;
    if (uncancelled_.empty()) cancel_alarm_->set(own_fault_delay);
    uncancelled_.insert(lane);
  };
  // In a cluster, the endpoint may instead be so new that this node has not heard of it.
  parts_.registry.catch_up([this, lane, id = *id, try_again](const Result<>& read) {
    try_again(read);
    if (read && rules_.endpoint_of(lane) == nullptr)
      parts_.store.apply({.removed_endpoints = {id}}, try_again);
  });
}

/// Starts every attempt and page read that can start, and sets the alarm for when more can. It is
/// called after every change.
void Dispatcher::advance() {
  if (stopping_) {
    if (stopped_ && scheduler_.in_flight() == 0) std::exchange(stopped_, nullptr)();
    return;
  }
  const Moment now = parts_.clock.moment();
  clock_watch_.look(now);
  while (true) {
    if (!may_send()) return;  // until the lease is renewed
    const auto delivery = scheduler_.next_attempt(now.uptime);
    if (!delivery) break;
    start_attempt(*delivery);
  }
  while (auto request = scheduler_.next_page(now.utc)) read_page(*std::move(request));

  auto sleep = scheduler_.next_wake(now).value_or(Duration::max());
  if (const auto expires = expiry_.advance(now.utc)) sleep = std::min(sleep, *expires - now.utc);
  if (sleep != Duration::max()) alarm_->set(std::min(sleep, longest_sleep));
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
  if (parts_.membership != nullptr &&
      parts_.registry.directory().find_tenant(delivery.event->tenant) == nullptr) {
    look_for_tenant(delivery);
    return;
  }
  auto unsent = send_or_give_up(delivery);
  if (!unsent) return;
  if (unsent->state == DeliveryState::failed)
    log_unsent(delivery.id, delivery.lane, unsent->failure_reason);
  scheduler_.finish(delivery.lane, delivery.id, {.signal = ReceiverSignal::unsent},
                    parts_.clock.uptime());
  record(delivery.lane, *std::move(unsent));
}

AttemptRecord Dispatcher::orphaned(const DueDelivery& delivery, Time now) {
  return {.delivery_id = delivery.id,
          .state = DeliveryState::cancelled,
          .ended_at = now,
          .is_ordered = !delivery.event->ordering_key.empty()};
}

/// Sends the delivery and returns nothing. If the delivery cannot be sent, returns the record
/// that ends it.
std::optional<AttemptRecord> Dispatcher::send_or_give_up(const DueDelivery& delivery) {
  const Time now = parts_.clock.now();
  const bool is_ordered = !delivery.event->ordering_key.empty();
  if (rules_.has_expired(delivery.lane, delivery.first_due_at, now) ||
      expiry_.is_failing(delivery.id))
    return expired(delivery.id, is_ordered, now);

  // Both steps below can fail, although the event was checked when it was accepted: a callback can
  // outlive its tenant, and a profile or a secret can have changed since.
  const auto* tenant = parts_.registry.directory().find_tenant(delivery.event->tenant);
  if (tenant == nullptr) return orphaned(delivery, now);
  const auto sent = send(delivery, *tenant, now);
  if (sent) return std::nullopt;
  return AttemptRecord{.delivery_id = delivery.id,
                       .state = DeliveryState::failed,
                       .failure_reason = sent.error().detail,
                       .ended_at = now,
                       .is_ordered = is_ordered};
}

Result<> Dispatcher::send(const DueDelivery& delivery, const Tenant& tenant, Time now) {
  // No endpoint means a callback here, because a lane whose endpoint is gone starts no attempt.
  const auto* endpoint = rules_.endpoint_of(delivery.lane);
  const auto resolved = HS_TRY(
      endpoint != nullptr ? resolve_destination(*endpoint, tenant, parts_.profiles, now)
                          : resolve_destination(*delivery.callback, tenant, parts_.profiles, now));
  AttemptInFlight attempt{
      .delivery_id = delivery.id,
      .lane = delivery.lane,
      .origin = resolved.destination.url.origin,
      .number = delivery.attempt_count + 1,
      .ladder_start = delivery.ladder_start,
      .first_due_at = delivery.first_due_at,
      .is_ordered = !delivery.event->ordering_key.empty(),
      .is_notice = is_notice(delivery.event->type),
      .profile = &resolved.profile,
      .endpoint_updated_at = endpoint != nullptr ? endpoint->updated_at : Time()};
  const auto facts = resolved.facts(*delivery.event, delivery.id, attempt.number, now);
  return parts_.sender.send(resolved, facts, [this, attempt = std::move(attempt)](Reply reply) {
    end_attempt(attempt, std::move(reply));
  });
}

void Dispatcher::end_attempt(const AttemptInFlight& attempt, Reply reply) {
  if (reply.never_left) {
    log::warn("attempt put off",
              {{"delivery", attempt.delivery_id.text()}, {"cause", reply.detail}});
    give_feedback(attempt, {.signal = ReceiverSignal::none});
    scheduler_.put_off(attempt.lane, attempt.delivery_id, parts_.clock.now() + own_fault_delay);
  } else {
    conclude_attempt(attempt, std::move(reply));
  }
  advance();
}

void Dispatcher::conclude_attempt(const AttemptInFlight& attempt, Reply reply) {
  const Time now = parts_.clock.now();
  const auto* endpoint = rules_.endpoint_of(attempt.lane);
  const auto verdict = judge(
      attempt.profile->replies, reply.status,
      endpoint != nullptr ? std::span(endpoint->success_statuses) : std::span<const StatusRange>());
  const Feedback feedback{.signal = signal_of(reply.status, verdict.outcome == Outcome::succeeded),
                          .retry_after = retry_after(reply.status, reply.retry_after, now)};
  const Ladder ladder(endpoint != nullptr && endpoint->retry ? *endpoint->retry
                                                             : attempt.profile->retry);
  const bool is_last = !ladder.wait_after(attempt.number - attempt.ladder_start);
  parts_.meter.attempt_ended(
      name_of(verdict.outcome == Outcome::retry && is_last ? Outcome::failed : verdict.outcome),
      reply.elapsed);
  if (verdict.outcome == Outcome::succeeded)
    parts_.meter.delivery_succeeded(std::max<Duration>(now - attempt.first_due_at, 0s));
  if (verdict.outcome == Outcome::succeeded && reply.elapsed < quick_answer &&
      scheduler_.find(attempt.lane)->is_falling_behind(now))
    parts_.store.give_way();

  auto concluded = conclude({.delivery_id = attempt.delivery_id,
                             .number = attempt.number,
                             .ladder_start = attempt.ladder_start,
                             .ended_at = now,
                             .reply = std::move(reply),
                             .retry_after = feedback.retry_after},
                            verdict, ladder, std::uniform_real_distribution()(random_));
  concluded.is_ordered = attempt.is_ordered;

  log_attempt(concluded, attempt.lane, attempt.origin);
  give_feedback(attempt, feedback);
  if (verdict.disable_endpoint) disable(attempt, concluded.attempt.value_or(Attempt()).detail);
  record(attempt.lane, std::move(concluded));
}

void Dispatcher::give_feedback(const AttemptInFlight& attempt, Feedback feedback) {
  const Duration uptime = parts_.clock.uptime();
  // `find` cannot return null, because a lane with an attempt in flight is never forgotten.
  const Throttle& throttle = scheduler_.find(attempt.lane)->throttle();
  const bool was_suspended = throttle.is_suspended();
  scheduler_.finish(attempt.lane, attempt.delivery_id, feedback, uptime);

  if (throttle.is_suspended() != was_suspended) {
    log::write(was_suspended ? log::Level::info : log::Level::warn,
               was_suspended ? "lane reopened" : "lane suspended",
               {{"endpoint", attempt.lane.text()}, {"origin", attempt.origin}});
    observer_.on_lane_change({.lane = attempt.lane,
                              .origin = attempt.origin,
                              .is_suspended = !was_suspended,
                              .is_by_notice = attempt.is_notice});
  }
  if (disable_after_ && uptime - throttle.failing_since().value_or(uptime) >= *disable_after_) {
    disable(attempt, fmt::format("No attempt succeeded for {}, the setting disable_after.",
                                 format_duration(*disable_after_)));
  }
}

void Dispatcher::record(LaneId lane, AttemptRecord record) {
  const auto id = record.delivery_id;
  const auto again = record.next_attempt_at;
  const bool frees_next = record.is_ordered && !again;
  const bool has_failed = record.state == DeliveryState::failed;
  parts_.store.record(std::move(record), [this, lane, id, again, frees_next, has_failed] {
    if (has_failed) observer_.on_failure();
    if (frees_next) {
      // The next delivery with this ordering key is due now. It can be in either queue: if an
      // operator retried it, it has had attempts already.
      for (const Queue queue : {Queue::fresh, Queue::retries})
        scheduler_.expect({.lane = lane, .queue = queue, .first_due = at_once});
    }
    scheduler_.release(lane, id, again);
    advance();
  });
}

void Dispatcher::disable(const AttemptInFlight& attempt, const std::string& reason) {
  const auto plan = [this, attempt, reason](const Directory&) -> Result<DirectoryChange> {
    // An endpoint that has changed since the attempt started is left alone, because the reply may
    // be from a URL that it no longer has.
    const auto* endpoint = rules_.endpoint_of(attempt.lane);
    if (endpoint == nullptr || endpoint->updated_at != attempt.endpoint_updated_at) {
      return fail(Code::conflict, "The endpoint has changed.");
    }
    Endpoint disabled = *endpoint;
    disabled.updated_at = parts_.clock.now();
    disabled.set_state(EndpointState::disabled, disabled.updated_at);
    disabled.disabled_reason = reason;
    return DirectoryChange{.endpoints = {std::move(disabled)}};
  };
  parts_.registry.change(plan, [this, lane = attempt.lane](const Result<DirectoryChange>& changed) {
    if (!changed) return;
    log::warn("endpoint disabled", {{"endpoint", lane.text()}});
    // The receiver's history is forgotten, so that the endpoint starts afresh when it is enabled.
    scheduler_.reopen(lane);
  });
}

}  // namespace hookspool
