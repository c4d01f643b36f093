// Order, rates, appointments and clocks, through the real dispatcher and store.

#include "dispatch/rig.hpp"

namespace hookspool {
namespace {

using State = DeliveryState;
using Timing = Rig;

/// Its reference is its key, so that the log can be asked for a key's deliveries.
Submission keyed(const std::string& key, std::string type = "t") {
  return {.tenant = "default",
          .type = std::move(type),
          .reference = key,
          .ordering_key = key,
          .data = "{}"};
}

TEST_F(Timing, IntakeGivesWayToTheBacklogOfAQuickReceiverButNotOfASlowOne) {
  hang();
  for (const Duration answer_time : {50ms, 1ms}) {
    submit(100);
    answer_hanging({.status = 200, .elapsed = answer_time});
    const auto before = accepted.size();
    submit();
    EXPECT_EQ(accepted.size() - before, answer_time == 1ms ? 0 : 1);
    pass(2ms);
    EXPECT_EQ(accepted.size() - before, 1);
  }
}

TEST_F(Timing, AKeyWaitsForItsRetriesWhileOthersGoOnAndAFailureReleasesIt) {
  edit([](Endpoint& endpoint) { endpoint.retry = {1min}; });
  receiver = [](const Arrival& arrival) {
    return Reply{.status = arrival.header("Hookspool-Event") == "a1" ? 500 : 200};
  };
  must(accept(
      {keyed("a", "a1"), keyed("a", "a2"), keyed("b", "b1"), keyed("b", "b2"), keyed("", "none")}));
  EXPECT_EQ(count_in(State::succeeded), 3);
  arrivals.clear();
  crash_and_restart(1h);
  ASSERT_EQ(arrivals.size(), 2);
  EXPECT_EQ(arrivals[1].header("Hookspool-Event"), "a2");
}

void act_on(Store& store, Dispatcher& dispatcher, DeliveryId id, DeliveryAction action) {
  dispatcher.reconsider(must(store.upkeep().act_on(id, action, sample_time)));
}

TEST_F(Timing, ARetriedDeliveryIsSentWhenItsTurnComes) {
  must(accept({keyed("k")}));
  hang();
  must(accept({keyed("k")}));
  act_on(process->store, process->dispatcher, accepted.at(0), DeliveryAction::retry);
  pass();
  answer_all_with(200);
  answer_hanging(200);
  EXPECT_EQ(count_in(State::succeeded), 2);
}

TEST_F(Timing, AnAttemptThatWasCancelledInFlightGivesNoSecondTurn) {
  hang();
  must(accept({keyed("k"), keyed("k")}));
  for (const auto action : {DeliveryAction::cancel, DeliveryAction::retry}) {
    act_on(process->store, process->dispatcher, accepted.at(0), action);
    pass();
  }
  ASSERT_EQ(arrivals.size(), 2);
  std::exchange(process->unanswered.at(0).done, nullptr)({.status = 500});
  pass(1h);
  EXPECT_EQ(arrivals.size(), 2) << "the second is still in flight";
}

TEST_F(Timing, WhatHasExpiredIsNotSentWhenTheClockGoesBackBeforeThatIsStored) {
  options.lanes.max_age = 1min;
  crash_and_restart();
  edit([](Endpoint& endpoint) {
    endpoint.retry.emplace();
    endpoint.rate_limit = {.count = 1, .period = 2min};
  });
  submit(2);
  process->store.disk_full = true;
  pass(61s);
  process->loop.step_clock(-1h);
  pass(2min);
  process->store.disk_full = false;
  pass(2s);
  EXPECT_EQ(arrivals.size(), 1);
  EXPECT_EQ(logged(accepted.at(1)).delivery.failure_reason, "expired");
}

TEST_F(Timing, AnAppointmentIsKeptAndAgesFromThen) {
  auto later = keyed("k");
  later.deliver_at = sample_time + 100h;
  auto past = keyed("");
  past.deliver_at = sample_time - 100h;
  must(accept({later, keyed("k"), past}));
  crash_and_restart();
  pass(200h);
  EXPECT_THAT(arrivals, ElementsAre(testing::Field(&Arrival::at, sample_time),
                                    testing::Field(&Arrival::at, sample_time + 100h),
                                    testing::Field(&Arrival::at, sample_time + 100h)));
}

TEST_F(Timing, ARateIsReachedAndNotExceeded) {
  edit([](Endpoint& endpoint) { endpoint.rate_limit = must(Rate::parse("10/s")); });
  submit(100);
  process->loop.step_clock(-5h);
  pass(10s);
  ASSERT_EQ(arrivals.size(), 100);
  for (std::size_t i = 0; i < arrivals.size(); ++i) EXPECT_EQ(arrivals[i].elapsed, i * 100ms);
}

TEST_F(Timing, AClockThatGoesBackStrandsNothingWhetherOrNotTheDaemonRuns) {
  for (const bool runs : {true, false}) {
    answer_all_with(500);
    submit();
    hang();
    submit(50);
    must(accept({keyed("k"), keyed("k")}));
    answer_all_with(200);
    if (runs) {
      process->loop.step_clock(-9h);
      answer_hanging(200);
    } else {
      crash_and_restart(-9h);
    }
    EXPECT_EQ(count_in(State::pending), 1) << "the retry keeps its wait";
    pass(66s);
    EXPECT_EQ(count_in(State::pending), 0);
  }
}

TEST_F(Timing, SuccessStatusesReplaceTheProfilesSuccesses) {
  edit([](Endpoint& endpoint) { endpoint.success_statuses = {must(StatusRange::parse("302"))}; });
  for (const auto& [status, state] :
       {std::pair(302, State::succeeded), std::pair(200, State::pending),
        std::pair(410, State::failed)}) {
    answer_all_with(status);
    submit();
    EXPECT_EQ(logged(accepted.back()).delivery.state, state);
  }
}

}  // namespace
}  // namespace hookspool
