#include "hookspool/dispatch/waiting.hpp"

#include <optional>
#include <utility>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

namespace hookspool {
namespace {

constexpr Time moment_of_asking{1000h};

using Wait = std::pair<WaitingFor, std::optional<Time>>;

Delivery pending_due_in(std::optional<Duration> wait, int attempts) {
  return {.attempt_count = attempts,
          .next_attempt_at = wait ? std::optional(moment_of_asking + *wait) : std::nullopt,
          .created_at = moment_of_asking - 1h};
}

LaneCondition lane_in(LaneState state, std::optional<Time> next_start = {}) {
  return {.state = state, .activity = {.next_start = next_start}};
}

Wait wait_of(const Delivery& delivery, const LaneCondition& lane = {}) {
  const auto waiting = explain_wait(delivery, lane, moment_of_asking);
  return {waiting.cause, waiting.until};
}

TEST(Waiting, GivesTheTimeOfARetryOnlyWhileItIsToCome) {
  EXPECT_EQ(wait_of(pending_due_in(5min, 2)), Wait(WaitingFor::retry, moment_of_asking + 5min));
  EXPECT_EQ(wait_of(pending_due_in(-2min, 2)), Wait(WaitingFor::turn, {}));
}

TEST(Waiting, TellsADateFromANodeWhoseClockIsAhead) {
  auto delivery = pending_due_in(1ms, 0);
  EXPECT_EQ(wait_of(delivery), Wait(WaitingFor::deliver_at, moment_of_asking + 1ms));
  delivery.created_at = moment_of_asking + 1ms;
  EXPECT_EQ(wait_of(delivery), Wait(WaitingFor::turn, {}));
}

TEST(Waiting, NamesAPauseBeforeAnythingElse) {
  for (const auto state : {LaneState::paused, LaneState::disabled}) {
    for (const auto& delivery : {pending_due_in(5min, 1), pending_due_in(std::nullopt, 0)})
      EXPECT_EQ(wait_of(delivery, lane_in(state)), Wait(WaitingFor::resume, {}));
  }
}

TEST(Waiting, BlamesAReceiverThatIsDownUnlessTheDeliveryCouldNotGoAnyway) {
  const auto down = lane_in(LaneState::suspended, moment_of_asking + 40s);
  const Wait for_probe(WaitingFor::receiver, moment_of_asking + 40s);
  EXPECT_EQ(wait_of(pending_due_in(-1min, 0), down), for_probe);
  EXPECT_EQ(wait_of(pending_due_in(10s, 3), down), for_probe);
  EXPECT_EQ(wait_of(pending_due_in(1h, 3), down),
            Wait(WaitingFor::receiver, moment_of_asking + 1h));
  EXPECT_EQ(wait_of(pending_due_in(1h, 0), down).first, WaitingFor::deliver_at);
  EXPECT_EQ(wait_of(pending_due_in(std::nullopt, 0), down), Wait(WaitingFor::order, {}));
}

TEST(Waiting, GivesTheLaterOfARetryAndARetryAfter) {
  const auto held = lane_in(LaneState::held, moment_of_asking + 10min);
  EXPECT_EQ(wait_of(pending_due_in(1min, 1), held),
            Wait(WaitingFor::receiver, moment_of_asking + 10min));
  EXPECT_EQ(wait_of(pending_due_in(1h, 1), held), Wait(WaitingFor::retry, moment_of_asking + 1h));
  EXPECT_EQ(wait_of(pending_due_in(-1s, 1), lane_in(LaneState::held)), Wait(WaitingFor::turn, {}));
}

TEST(Waiting, BlamesARateLimitOnlyWhileItHoldsTheLaneBack) {
  const Endpoint endpoint{.rate_limit = Rate{.count = 10, .period = 1s}};
  LaneCondition lane{.endpoint = &endpoint, .activity = {.in_flight = 4}};
  EXPECT_EQ(wait_of(pending_due_in(-1s, 0), lane).first, WaitingFor::turn);
  lane.activity.next_start = moment_of_asking + 1s;
  const auto waiting = explain_wait(pending_due_in(-1s, 0), lane, moment_of_asking);
  EXPECT_EQ(waiting.cause, WaitingFor::rate_limit);
  EXPECT_THAT(waiting.reason, testing::HasSubstr("10/s"));
}

}  // namespace
}  // namespace hookspool
