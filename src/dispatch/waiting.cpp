#include "hookspool/dispatch/waiting.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace hookspool {
namespace {

std::optional<Waiting> wait_for_directory(const LaneCondition& lane) {
  if (lane.state == LaneState::deleted) {
    return Waiting{
        .cause = WaitingFor::turn,
        .reason = "Its endpoint or tenant has been deleted. It is about to be cancelled."};
  }
  if (lane.state == LaneState::paused) {
    return Waiting{.cause = WaitingFor::resume,
                   .reason = "The endpoint is paused. Nothing is sent until it is resumed."};
  }
  if (lane.state != LaneState::disabled) return std::nullopt;
  return Waiting{
      .cause = WaitingFor::resume,
      .reason = "The endpoint is disabled. Unless it is resumed, this delivery will expire."};
}

std::optional<Waiting> wait_for_receiver(const LaneCondition& lane, Time due_at, bool is_due) {
  if (lane.state == LaneState::suspended) {
    return Waiting{.cause = WaitingFor::receiver,
                   .reason =
                       "The receiver seems to be down. It gets one probe at a time, and the "
                       "deliveries that wait are sent once it answers.",
                   .until = lane.next_probe_at(is_due ? std::nullopt : std::optional(due_at))};
  }
  if (lane.held_until() <= due_at) return std::nullopt;
  return Waiting{.cause = WaitingFor::receiver,
                 .reason = "The receiver has asked for a pause, with Retry-After.",
                 .until = lane.held_until()};
}

/// The store does not know which deliveries are in flight, so a due one may be among them.
Waiting wait_in_line(const LaneCondition& lane) {
  const LaneActivity& activity = lane.activity;
  const auto rate = lane.endpoint != nullptr ? lane.endpoint->rate_limit : std::nullopt;
  const std::string_view unless =
      activity.in_flight > 0 ? ", unless it is being sent right now" : "";
  if (rate && (activity.next_start || activity.in_flight == 0)) {
    return {.cause = WaitingFor::rate_limit,
            .reason = fmt::format("It is due, and waits for the endpoint's rate limit of {}{}.",
                                  rate->text(), unless)};
  }
  return {.cause = WaitingFor::turn,
          .reason = fmt::format("It is due, and waits for its turn{}.", unless)};
}

}  // namespace

Waiting explain_wait(const Delivery& pending, const LaneCondition& lane, Time now) {
  if (auto waiting = wait_for_directory(lane)) return *std::move(waiting);
  if (!pending.next_attempt_at) {
    return {.cause = WaitingFor::order,
            .reason = "An earlier delivery with the same ordering key has to end first."};
  }

  // Another node's clock may be a little ahead, so what was due at its creation is due now.
  const Time due_at = *pending.next_attempt_at;
  const bool is_due = due_at <= std::max(now, pending.created_at);
  if (!is_due && pending.attempt_count == 0) {
    return {.cause = WaitingFor::deliver_at,
            .reason = "The event was submitted to be delivered at a later time.",
            .until = due_at};
  }
  if (auto waiting = wait_for_receiver(lane, due_at, is_due)) return *std::move(waiting);
  if (is_due) return wait_in_line(lane);
  return {.cause = WaitingFor::retry,
          .reason = fmt::format("Attempt {} has failed, and the next one is not due yet.",
                                pending.attempt_count),
          .until = due_at};
}

}  // namespace hookspool
