// What a lane remembers of its receiver across a crash.

#include "dispatch/rig.hpp"

namespace hookspool {
namespace {

class LaneJournalTest : public Rig {
 protected:
  void ask_to_wait_an_hour() {
    receiver = [](const Arrival&) { return Reply{.status = 429, .retry_after = "3600"}; };
  }

  /// Leaves 10 deliveries that are due, and that wait only for their lane.
  void hold_lane() {
    ask_to_wait_an_hour();
    submit();
    submit(10);
    answer_all_with(200);
    arrivals.clear();
  }

  void suspend_lane() {
    answer_all_with(503);
    submit(100);
    arrivals.clear();
  }

  void expect_first_request_after(Duration wait) {
    pass(wait - 1us);
    EXPECT_THAT(arrivals, testing::IsEmpty());
    pass(1us);
    EXPECT_THAT(arrivals, testing::Not(testing::IsEmpty()));
    arrivals.clear();
  }

  [[nodiscard]] std::vector<LaneHealth> stored_health() const {
    return must(process->store.read_lane_health());
  }

  LaneId first_lane = LaneId::of(numbered<EndpointId>(1));
  Submission with_callback{.tenant = "default",
                           .type = "other",
                           .data = "{}",
                           .callback = std::make_shared<const CallbackRequest>(
                               CallbackRequest{.destination = sample_endpoint(9).destination})};
};

TEST_F(LaneJournalTest, ARetryAfterOutlastsCrashesAndTheDowntimeCounts) {
  edit([](Endpoint& endpoint) { endpoint.rate_limit = {.count = 1, .period = 1s}; });
  hold_lane();
  pass(10min);
  crash_and_restart(20min);
  crash_and_restart(5min);
  expect_first_request_after(25min);
}

TEST_F(LaneJournalTest, ALaneWithNothingPendingIsStillHeld) {
  edit([](Endpoint& endpoint) { endpoint.retry.emplace(); });
  ask_to_wait_an_hour();
  submit();
  arrivals.clear();
  crash_and_restart();
  pass(30min);
  submit();
  expect_first_request_after(30min);
}

TEST_F(LaneJournalTest, ALaneOfCallbacksIsHeldToo) {
  change({.removed_endpoints = {endpoint().id}});
  ask_to_wait_an_hour();
  must(accept({with_callback}));
  must(accept({with_callback}));
  arrivals.clear();
  crash_and_restart();
  expect_first_request_after(1h);
}

TEST_F(LaneJournalTest, ASuspensionKeepsItsNextProbeAndItsLengtheningWait) {
  suspend_lane();
  expect_first_request_after(5s);
  crash_and_restart(3s);
  expect_first_request_after(7s);
  crash_and_restart(1h);
  EXPECT_EQ(std::exchange(arrivals, {}).size(), 1);
  expect_first_request_after(40s);
}

TEST_F(LaneJournalTest, TroubleAddsUpOverCrashes) {
  answer_all_with(521);
  submit(15);
  crash_and_restart();
  submit(5);
  EXPECT_TRUE(process->dispatcher.throttle_of(first_lane)->is_suspended());
}

TEST_F(LaneJournalTest, DisableAfterCountsOverCrashesAndIdleHours) {
  options.disable_after = 10h;
  edit([](Endpoint& endpoint) { endpoint.retry.emplace(); });
  change({.endpoints = {sample_endpoint(2, {"other"})}});
  answer_all_with(500);
  submit();
  crash_and_restart(6h);
  for (int hour = 0; hour < 3; ++hour) {
    pass(1h);
    process->dispatcher.reconsider(numbered<LaneId>(2));
  }
  submit();
  EXPECT_EQ(endpoint().state, EndpointState::active);
  crash_and_restart(1h);
  submit();
  EXPECT_EQ(endpoint().state, EndpointState::disabled);

  edit([&](Endpoint& endpoint) { endpoint.set_state(EndpointState::active, process->loop.now()); });
  crash_and_restart();
  submit();
  EXPECT_EQ(endpoint().state, EndpointState::active) << "a resumed endpoint starts afresh";
}

TEST_F(LaneJournalTest, APauseDoesNotCountForDisableAfter) {
  options.disable_after = 1h;
  answer_all_with(500);
  submit();
  edit([&](Endpoint& endpoint) { endpoint.set_state(EndpointState::paused, process->loop.now()); });
  crash_and_restart(10h);
  edit([&](Endpoint& endpoint) { endpoint.set_state(EndpointState::active, process->loop.now()); });
  pass(59min);
  EXPECT_EQ(endpoint().state, EndpointState::active);
  pass(1h);
  EXPECT_EQ(endpoint().state, EndpointState::disabled);
}

TEST_F(LaneJournalTest, AClockThatWentBackStartsTheWaitOverOnlyOnce) {
  hold_lane();
  crash_and_restart(-24h);
  pass(40min);
  crash_and_restart();
  expect_first_request_after(20min);
}

TEST_F(LaneJournalTest, AClockThatIsSetWhileTheDaemonRunsDoesNotShortenTheWait) {
  hold_lane();
  process->loop.step_clock(5h);
  pass(10min);
  crash_and_restart();
  expect_first_request_after(50min);
}

TEST_F(LaneJournalTest, AFlushEndsTheWaitForGood) {
  hold_lane();
  hang();
  process->dispatcher.flush({first_lane}, [](const auto& count) { must(count); });
  pass();
  arrivals.clear();
  crash_and_restart();
  EXPECT_EQ(arrivals.size(), 4);
}

TEST_F(LaneJournalTest, ANewUrlEndsTheWaitEvenIfTheDaemonDiesAtOnce) {
  hold_lane();
  auto moved = endpoint();
  moved.destination.url.target = "/new";
  must(process->store.apply({.endpoints = {moved}}));
  crash_and_restart();
  EXPECT_EQ(arrivals.size(), 10);
}

TEST_F(LaneJournalTest, ALateReplyFromTheOldHostDoesNotHoldTheNewOne) {
  hang();
  submit();
  edit([](Endpoint& endpoint) { endpoint.destination.url = sample_endpoint(2).destination.url; });
  answer_hanging({.status = 429, .retry_after = "3600"});
  submit();
  EXPECT_EQ(arrivals.size(), 2);
}

TEST_F(LaneJournalTest, AChangeOfTheEndpointProbesAtOnceEvenIfTheDaemonDiesAtOnce) {
  suspend_lane();
  pass(1s);
  auto changed = endpoint();
  changed.updated_at = process->loop.now();
  must(process->store.apply({.endpoints = {changed}}));
  crash_and_restart();
  EXPECT_EQ(arrivals.size(), 1);
}

TEST_F(LaneJournalTest, AWaitThatAFullDiskRefusedIsStoredLater) {
  hang();
  submit(2);
  process->store.disk_full = true;
  answer_hanging({.status = 429, .retry_after = "3600"});
  pass(5s);
  process->store.disk_full = false;
  pass(1s);
  crash_and_restart();
  arrivals.clear();
  submit();
  expect_first_request_after(1h - 6s);
}

TEST_F(LaneJournalTest, NothingIsKeptOfALaneThatIsWellOrGone) {
  answer_all_with(500);
  submit();
  EXPECT_EQ(stored_health().size(), 1);
  answer_all_with(200);
  submit();
  EXPECT_EQ(stored_health().size(), 0);

  hold_lane();
  must(process->store.apply(
      {.endpoints = {sample_endpoint(2)}, .removed_endpoints = {endpoint().id}}));
  crash_and_restart();
  EXPECT_EQ(stored_health().size(), 0);

  ask_to_wait_an_hour();
  must(accept({with_callback}));
  EXPECT_EQ(stored_health().size(), 2);
  change({.removed_endpoints = {numbered<EndpointId>(2)}, .removed_tenants = {"default"}});
  EXPECT_EQ(stored_health().size(), 0);
}

TEST_F(LaneJournalTest, AnIdleLaneOfCallbacksLeavesNoRow) {
  edit([](Endpoint& endpoint) { endpoint.events = {"order.*"}; });
  receiver = [](const Arrival& arrival) {
    return Reply{.status = arrival.host == "receiver9.test" ? 410 : 200};
  };
  must(accept({with_callback}));
  EXPECT_EQ(stored_health().size(), 1);
  for (int round = 0; round < 3; ++round) {
    pass(10min);
    submit();
  }
  EXPECT_EQ(stored_health().size(), 0);
}

}  // namespace
}  // namespace hookspool
