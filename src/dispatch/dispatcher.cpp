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

/// Once it has been starting attempts for this long, the dispatcher lets the event loop look at its
/// sockets. Signing large events, or connecting to thousands of receivers, takes far longer.
constexpr Duration longest_turn = 2ms;

/// If a receiver answers this soon and its lane still falls behind, the cause is this machine and
/// not the receiver.
constexpr Duration quick_answer = 10ms;

/// A Retry-After of at least this long is worth a line in the process log.
constexpr Duration long_hold = 1min;

}  // namespace

Dispatcher::Dispatcher(const Parts& parts, const Options& options)
    : parts_(parts),
      disable_after_(options.disable_after),
      rules_(parts.registry.directory(), parts.profiles, options.lanes, parts.membership),
      scheduler_(parts.budgets, options.capacity,
                 [this](LaneId lane) { return rules_.policy_of(lane); }),
      journal_({.clock = parts.clock,
                .store = parts.store,
                .rules = rules_,
                .scheduler = scheduler_,
                .on_notice = [this] { on_unannounced_(); }}),
      certificates_({.clock = parts.clock,
                     .store = parts.store,
                     .registry = parts.registry,
                     .on_notice = [this] { on_unannounced_(); }}),
      expiry_({.clock = parts.clock,
               .store = parts.store,
               .rules = rules_,
               .scheduler = scheduler_,
               .wake =
                   [this](bool has_failed_some) {
                     if (has_failed_some) on_unannounced_();
                     advance();
                   }}),
      clock_watch_(parts.clock, parts.store, parts.membership != nullptr ? 1s : 0s,
                   [this] {
                     scheduler_.read_again(std::nullopt);
                     advance();
                   }),
      random_(options.seed),
      alarm_(parts.clock.make_alarm([this] { advance(); })),
      yield_alarm_(parts.clock.make_alarm([this] {
        is_yielding_ = false;
        advance();
      })),
      orphans_({.clock = parts.clock,
                .store = parts.store,
                .registry = parts.registry,
                .on_owner_found =
                    [this](LaneId lane) {
                      take_note_of_owner(lane);
                      alarm_->set(0s);
                    }}),
      shortage_watch_(
          {.clock = parts.clock, .scheduler = scheduler_, .meter = parts.meter, .may_send = [this] {
             return may_send() && !stopping_;
           }}) {
  parts_.registry.observe([this](const DirectoryChange& change) { take_note_of(change); });
}

void Dispatcher::resume(const Recovery& recovery) {
  for (const auto& [id, endpoint] : parts_.registry.directory().endpoints()) {
    if (endpoint.rate_limit) scheduler_.assume_request(LaneId::of(id), parts_.clock.uptime());
  }
  journal_.restore(recovery.lanes, Slots().set());
  for (const auto& queue : recovery.backlog) {
    orphans_.look_after(queue.lane);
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
      on_unannounced_();
      continue;
    }
    if (!rules_.is_own(lane)) {
      parts_.membership->tell().filled.insert(lane);
      continue;
    }
    orphans_.look_after(lane);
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
  advance_soon();
}

void Dispatcher::reconsider(LaneId lane) {
  if (!rules_.is_own(lane)) {
    parts_.membership->tell().amended.insert(lane);
    return;
  }
  parts_.sender.renew_token(rules_.endpoint_of(lane), AccessTokens::Occasion::retry);
  orphans_.look_after(lane);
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
  journal_.look(parts_.clock.moment());
  stopping_ = true;
  stopped_ = std::move(done);
  advance();
}

void Dispatcher::take_note_of(const DirectoryChange& change) {
  for (const auto& endpoint : change.endpoints) take_note_of_owner(LaneId::of(endpoint.id));
  for (const auto id : change.removed_endpoints) take_note_of_owner(LaneId::of(id));
  if (!change.removed_tenants.empty()) {
    for (const auto& [id, lane] : scheduler_.lanes()) {
      if (!id.endpoint() && parts_.registry.directory().tenant_of(id) == nullptr)
        take_note_of_owner(id);
    }
  }
  // The alarm calls `advance` later, so that whoever asked for the change gets the answer first.
  alarm_->set(0s);
}

void Dispatcher::take_note_of_profiles() {
  profile_fault_.clear();
  for (const auto& [id, lane] : scheduler_.lanes()) take_note_of_owner(id);
  alarm_->set(0s);
}

/// Call this when the lane's endpoint or tenant has come, changed or gone.
void Dispatcher::take_note_of_owner(LaneId lane) {
  const auto* known = scheduler_.find(lane);
  scheduler_.refresh(lane);
  // Otherwise the time for which it was disabled would count towards `disable_after`.
  const auto* endpoint = rules_.endpoint_of(lane);
  if (known != nullptr && endpoint != nullptr && endpoint->state == EndpointState::disabled)
    scheduler_.reopen(lane);
  journal_.note_change(lane);
  if (known == nullptr) return;
  expiry_.watch(lane, at_once);
  if (!known->is_empty() && rules_.is_own(lane)) orphans_.look_after(lane);
}

/// Starts every attempt and page read that can start, and sets the alarm for when more can. It is
/// called after every change.
void Dispatcher::advance() {
  if (stopping_) {
    if (stopped_ && scheduler_.in_flight() == 0) std::exchange(stopped_, nullptr)();
    return;
  }
  if (is_yielding_) return;

  const Moment now = parts_.clock.moment();
  clock_watch_.look(now);
  journal_.look(now);
  certificates_.look(now.utc);
  start_attempts(now.uptime);
  if (!may_send()) return;  // until the lease is renewed
  while (auto request = scheduler_.next_page(now.utc)) read_page(*std::move(request));
  shortage_watch_.wake();

  auto sleep = scheduler_.next_wake(now).value_or(Duration::max());
  if (const auto expires = expiry_.advance(now.utc)) sleep = std::min(sleep, *expires - now.utc);
  if (sleep != Duration::max()) alarm_->set(std::min(sleep, longest_sleep));
}

/// Advances at the end of this turn of the loop. A busy turn brings many replies and a commit with
/// hundreds of changes, and one `advance` does for all of them. Their next attempts are then also
/// made one after the other, while that code is in the processor's cache.
void Dispatcher::advance_soon() {
  if (std::exchange(is_advance_due_, true)) return;
  parts_.store.loop().post([this] {
    is_advance_due_ = false;
    advance();
  });
}

void Dispatcher::start_attempts(Duration now) {
  while (!is_yielding_ && may_send()) {
    const auto delivery = scheduler_.next_attempt(now);
    if (!delivery) return;
    start_attempt(*delivery);
    is_yielding_ = parts_.clock.uptime() - now > longest_turn;
    if (is_yielding_) yield_alarm_->set(0s);
  }
}

void Dispatcher::read_page(PageRequest request) {
  if (parts_.membership != nullptr) {
    read_page_and_news(std::move(request));
    return;
  }
  const LaneId lane = request.lane;
  parts_.store.read_page(std::move(request),
                         [this, lane](Result<Page> page) { take_page(lane, std::move(page)); });
}

void Dispatcher::take_page(LaneId lane, Result<Page> page) {
  if (page) {
    page_fault_.clear();
  } else {
    log::error("cannot read pending deliveries",
               {{"endpoint", lane.text()}, {"cause", page.error().detail}});
    page_fault_.note("This node cannot read pending deliveries. " + page.error().detail,
                     parts_.clock.uptime());
    page = Page{.next_due = parts_.clock.now() + own_fault_delay};
  }
  scheduler_.take_page(lane, *std::move(page));
  advance();
}

void Dispatcher::start_attempt(const DueDelivery& delivery) {
  if (leaves_to_other_node(delivery)) return;
  if (keys_in_flight_.must_wait(delivery)) {
    scheduler_.finish(delivery.lane, delivery.id, {.signal = ReceiverSignal::unsent},
                      parts_.clock.uptime());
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

/// Sends the delivery and returns nothing. If the delivery cannot be sent, returns the record
/// that ends it.
std::optional<AttemptRecord> Dispatcher::send_or_give_up(const DueDelivery& delivery) {
  const Time now = parts_.clock.now();
  const bool is_ordered = !delivery.event->ordering_key.empty();
  if (rules_.has_expired(delivery.lane, delivery.first_due_at, now) ||
      expiry_.is_failing(delivery.id))
    return expired(delivery.id, is_ordered, now);

  // This can fail, although the event was checked when it was accepted, because a profile or a
  // secret can have changed since. The tenant is known, because its lanes would start nothing
  // otherwise.
  const auto sent = send(delivery, *parts_.registry.directory().tenant_of(delivery.lane), now);
  if (sent) keys_in_flight_.note_start(delivery);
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
      .target_hash = std::hash<std::string>()(resolved.destination.url.target),
      .number = delivery.attempt_count + 1,
      .ladder_start = delivery.ladder_start,
      .first_due_at = delivery.first_due_at,
      .ordering_key = delivery.event->ordering_key,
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
    socket_fault_.note("This node cannot open connections. " + reply.detail, parts_.clock.uptime());
    give_feedback(attempt, {.signal = ReceiverSignal::none});
    scheduler_.put_off(attempt.lane, attempt.delivery_id, parts_.clock.now() + own_fault_delay);
  } else {
    socket_fault_.clear();
    conclude_attempt(attempt, std::move(reply));
  }
  for (const auto id : keys_in_flight_.note_end(attempt.lane, attempt.ordering_key,
                                                attempt.target_hash, attempt.delivery_id))
    scheduler_.put_off(attempt.lane, id, at_once);
  advance_soon();
}

void Dispatcher::conclude_attempt(const AttemptInFlight& attempt, Reply reply) {
  const Time now = parts_.clock.now();
  const auto* endpoint = rules_.endpoint_of(attempt.lane);
  const auto verdict = judge_and_explain(reply_rules_of(*attempt.profile, endpoint), reply);
  const Feedback feedback{
      .signal = signal_of(reply.status, verdict.outcome == Outcome::succeeded),
      .retry_after = std::max(retry_after(reply.status, reply.retry_after, now), reply.token_wait)};
  const Ladder ladder(endpoint != nullptr && endpoint->retry ? *endpoint->retry
                                                             : attempt.profile->retry);
  const bool is_last = !wait_after_attempt(ladder, attempt.number, attempt.ladder_start);
  parts_.meter.attempt_ended(
      name_of(verdict.outcome == Outcome::retry && is_last ? Outcome::failed : verdict.outcome),
      reply.elapsed);
  if (verdict.outcome == Outcome::succeeded)
    parts_.meter.delivery_succeeded(std::max<Duration>(now - attempt.first_due_at, 0s));
  if (verdict.outcome == Outcome::succeeded && reply.elapsed < quick_answer &&
      scheduler_.find(attempt.lane)->is_falling_behind(now)) {
    if (const auto* tenant = parts_.registry.directory().tenant_of(attempt.lane))
      parts_.store.give_way(tenant->id);
  }

  auto concluded = conclude({.delivery_id = attempt.delivery_id,
                             .number = attempt.number,
                             .ladder_start = attempt.ladder_start,
                             .ended_at = now,
                             .reply = std::move(reply),
                             .retry_after = feedback.retry_after},
                            verdict, ladder, std::uniform_real_distribution()(random_));
  concluded.is_ordered = !attempt.ordering_key.empty();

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
  if (!speaks_for_receiver(attempt)) feedback = {.signal = ReceiverSignal::none};
  feedback.delivery = attempt.delivery_id;
  if (feedback.retry_after >= long_hold && throttle.memory().held_until <= uptime) {
    log::warn("lane held by Retry-After", {{"endpoint", attempt.lane.text()},
                                           {"origin", attempt.origin},
                                           {"seconds", feedback.retry_after / 1s}});
  }
  scheduler_.finish(attempt.lane, attempt.delivery_id, feedback, uptime);

  if (throttle.is_suspended() != was_suspended) {
    log::write(was_suspended ? log::Level::info : log::Level::warn,
               was_suspended ? "lane reopened" : "lane suspended",
               {{"endpoint", attempt.lane.text()}, {"origin", attempt.origin}});
  }
  journal_.note_attempt({.lane = attempt.lane,
                         .origin = attempt.origin,
                         .signal = feedback.signal,
                         .was_suspended = was_suspended,
                         .is_notice = attempt.is_notice});
  if (feedback.signal != ReceiverSignal::none) disable_if_failing(attempt, throttle);
}

/// The lane starts afresh when its endpoint moves, or when it is disabled. An attempt that
/// was in flight at that moment must not bring the old history back.
bool Dispatcher::speaks_for_receiver(const AttemptInFlight& attempt) const {
  const auto* endpoint = rules_.endpoint_of(attempt.lane);
  if (endpoint == nullptr) return true;
  const Url& url = endpoint->destination.url;
  return endpoint->state != EndpointState::disabled && url.origin == attempt.origin &&
         std::hash<std::string>()(url.target) == attempt.target_hash;
}

void Dispatcher::disable_if_failing(const AttemptInFlight& attempt, const Throttle& throttle) {
  const auto since = throttle.failing_since();
  if (!disable_after_ || !since || parts_.clock.uptime() - *since < *disable_after_) return;
  const auto* endpoint = rules_.endpoint_of(attempt.lane);
  if (endpoint == nullptr) return;
  // No attempt could succeed during a pause, so the time counts from its end.
  const Duration since_pause = parts_.clock.now() - endpoint->resumed_at;
  if (since_pause >= 0s && since_pause < *disable_after_) return;
  disable(attempt, fmt::format("No attempt succeeded for {}, the setting disable_after.",
                               format_duration(*disable_after_)));
}

void Dispatcher::record(LaneId lane, AttemptRecord record) {
  const auto id = record.delivery_id;
  const auto again = record.next_attempt_at;
  const bool frees_next = record.is_ordered && !again;
  const bool has_failed = record.state == DeliveryState::failed;
  parts_.store.record(std::move(record), [this, lane, id, again, frees_next, has_failed] {
    if (has_failed) on_unannounced_();
    if (frees_next) {
      // The next delivery with this ordering key is due now. It can be in either queue: if an
      // operator retried it, it has had attempts already.
      for (const Queue queue : {Queue::fresh, Queue::retries})
        scheduler_.expect({.lane = lane, .queue = queue, .first_due = at_once});
    }
    scheduler_.release(lane, id, again);
    advance_soon();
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
    const RaisedNotice notice{.lane = attempt.lane,
                              .kind = NoticeKind::disabled,
                              .occasion = format_time(disabled.updated_at),
                              .raised_at = disabled.updated_at,
                              .origin = attempt.origin,
                              .detail = reason};
    return DirectoryChange{.endpoints = {std::move(disabled)}, .disablings = {notice}};
  };
  parts_.registry.change(plan, [this, lane = attempt.lane](const Result<DirectoryChange>& changed) {
    if (!changed) return;
    log::warn("endpoint disabled", {{"endpoint", lane.text()}});
    // The receiver's history is forgotten, so that the endpoint starts afresh when it is enabled.
    scheduler_.reopen(lane);
    journal_.note_change(lane);
    on_unannounced_();
  });
}

}  // namespace hookspool
