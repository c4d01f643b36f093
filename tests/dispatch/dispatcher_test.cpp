#include <array>
#include <set>

#include "dispatch/rig.hpp"

namespace hookspool {
namespace {

using testing::Each;
using testing::Pair;
using DispatcherTest = Rig;

constexpr std::array<Duration, 6> ladder{1min, 5min, 15min, 1h, 6h, 24h};

void expect_the_whole_ladder(const std::vector<Arrival>& arrivals, DeliveryId id) {
  ASSERT_EQ(arrivals.size(), 7);
  EXPECT_EQ(arrivals[0].at, sample_time);
  for (std::size_t i = 0; i < arrivals.size(); ++i) {
    EXPECT_EQ(arrivals[i].header("webhook-id"), id.text());
    EXPECT_EQ(arrivals[i].header("Hookspool-Attempt"), std::to_string(i + 1));
    EXPECT_EQ(arrivals[i].header("webhook-timestamp"), format_unix_seconds(arrivals[i].at));
    if (i == 0) continue;
    EXPECT_GE(arrivals[i].at - arrivals[i - 1].at, ladder.at(i - 1));
    EXPECT_LE(arrivals[i].at - arrivals[i - 1].at, ladder.at(i - 1) * 11 / 10);
  }
}

TEST_F(DispatcherTest, AFailingReceiverSeesSevenAttemptsAtTheLaddersTimes) {
  answer_all_with(500);
  submit();
  pass(24h * 30);
  expect_the_whole_ladder(arrivals, accepted.at(0));

  const auto [delivery, attempts] = logged(accepted.at(0));
  EXPECT_EQ(delivery.state, DeliveryState::failed);
  EXPECT_THAT(delivery.failure_reason, HasSubstr("answered 500"));
  EXPECT_EQ(attempts.size(), 7);
  EXPECT_EQ(process->store.pages_read, 6) << "one read for each retry, and no polling";
}

TEST_F(DispatcherTest, DueTimesSurviveRestarts) {
  answer_all_with(500);
  submit();
  for (int restart = 0; restart < 80; ++restart) {
    crash_and_restart();
    pass(30min);
  }
  expect_the_whole_ladder(arrivals, accepted.at(0));
}

TEST_F(DispatcherTest, JitterSpreadsWhatFailedTogether) {
  answer_all_with(500);
  submit(50);
  pass(66s);
  ASSERT_EQ(arrivals.size(), 100);
  std::set<Time> moments;
  for (const auto& arrival : std::span(arrivals).last(50)) moments.insert(arrival.at);
  EXPECT_EQ(moments.size(), 50);
  EXPECT_GE(*moments.begin(), sample_time + 1min);
}

TEST_F(DispatcherTest, AFreshDeliveryIsSentWithNoReadBack) {
  submit();
  EXPECT_EQ(first_delivery().state, DeliveryState::succeeded);
  EXPECT_EQ(arrivals.at(0).request.timeout, 15s);
  EXPECT_EQ(process->store.pages_read, 0);
}

TEST_F(DispatcherTest, AnAttemptCutOffByACrashIsMadeAgainWithItsId) {
  hang();
  submit();
  answer_all_with(200);
  crash_and_restart();
  EXPECT_THAT(arrival_counts(), ElementsAre(Pair(accepted.at(0).text(), 2)));
  EXPECT_EQ(first_delivery().state, DeliveryState::succeeded);
}

TEST_F(DispatcherTest, ABacklogLargerThanTheWindowArrivesOnceAndInOrder) {
  submit(500);
  ASSERT_EQ(arrivals.size(), 500);
  for (std::size_t i = 0; i < arrivals.size(); ++i)
    ASSERT_EQ(arrivals[i].header("webhook-id"), accepted[i].text());
}

TEST_F(DispatcherTest, AnEndpointOverridesLadderTimeoutAndConcurrency) {
  auto endpoint = sample_endpoint(1);
  endpoint.retry.emplace();
  endpoint.timeout = 2s;
  endpoint.max_concurrency = 1;
  change({.endpoints = {endpoint}});
  hang();
  submit(2);
  ASSERT_EQ(arrivals.size(), 1);
  EXPECT_EQ(arrivals[0].request.timeout, 2s);
  answer_hanging(500);
  EXPECT_EQ(first_delivery().state, DeliveryState::failed);
  EXPECT_EQ(arrivals.size(), 2);
}

TEST_F(DispatcherTest, AChangeAppliesToPendingDeliveries) {
  answer_all_with(500);
  submit();
  auto moved = sample_endpoint(1);
  moved.destination.url = must(Url::parse("https://moved.test/"));
  change({.endpoints = {moved}});
  pass(2min);
  EXPECT_EQ(arrivals.at(1).host, "moved.test");
}

TEST_F(DispatcherTest, APausedEndpointsDeliveriesAreMadeAndHeld) {
  auto paused = sample_endpoint(1);
  paused.state = EndpointState::paused;
  change({.endpoints = {paused}});
  submit(3);
  crash_and_restart(24h);
  EXPECT_THAT(arrivals, IsEmpty());
  change({.endpoints = {sample_endpoint(1)}});
  EXPECT_EQ(arrivals.size(), 3);
}

TEST_F(DispatcherTest, GoneFailsTheDeliveryAndDisablesTheEndpoint) {
  answer_all_with(410);
  submit();
  crash_and_restart();
  submit();
  pass(48h);
  EXPECT_EQ(accepted.size(), 1);
  EXPECT_EQ(arrivals.size(), 1);
  EXPECT_EQ(first_delivery().state, DeliveryState::failed);
  EXPECT_THAT(first_delivery().failure_reason, HasSubstr("410"));
}

TEST_F(DispatcherTest, GoneFromAnOldUrlDoesNotDisableTheNewOne) {
  hang();
  submit();
  auto moved = sample_endpoint(1);
  moved.destination.url = must(Url::parse("https://moved.test/"));
  moved.updated_at += 1s;
  change({.endpoints = {moved}});
  answer_hanging(410);
  EXPECT_EQ(process->registry.directory().find_endpoint(moved.id)->state, EndpointState::active);
}

TEST_F(DispatcherTest, AnEventThatRacesItsEndpointsRemovalIsCancelled) {
  start_change({.removed_endpoints = {numbered<EndpointId>(1)}});
  submit();
  EXPECT_THAT(arrivals, IsEmpty());
  EXPECT_EQ(first_delivery().state, DeliveryState::cancelled);
}

TEST_F(DispatcherTest, AHangingReceiverDelaysOnlyItself) {
  change({.endpoints = {sample_endpoint(2)}});
  receiver = [](const Arrival& arrival) {
    return arrival.host == "receiver1.test" ? std::nullopt : std::optional(Reply{.status = 200});
  };
  submit(100);
  EXPECT_EQ(std::ranges::count(arrivals, "receiver1.test", &Arrival::host), 4);
  EXPECT_EQ(std::ranges::count(arrivals, "receiver2.test", &Arrival::host), 100);
}

TEST_F(DispatcherTest, AFullDiskCausesNoRepeats) {
  hang();
  submit(100);
  process->store.disk_full = true;
  answer_all_with(200);
  answer_hanging(200);
  pass(1h);
  EXPECT_EQ(arrivals.size(), 16) << "the window, and no more";

  process->store.disk_full = false;
  pass(1s);
  EXPECT_EQ(arrival_counts().size(), 100);
  EXPECT_THAT(arrival_counts(), Each(Pair(testing::_, 1)));
}

TEST_F(DispatcherTest, ALackOfDescriptorsUsesUpNoAttempt) {
  receiver = [](const Arrival&) {
    return Reply{.error = AttemptError::connect, .never_left = true};
  };
  submit();
  pass(10s);
  answer_all_with(200);
  pass(1s);
  EXPECT_EQ(first_delivery().state, DeliveryState::succeeded);
  EXPECT_EQ(first_delivery().attempt_count, 1);
}

TEST_F(DispatcherTest, AClockSteppedForwardIsNoticedWithinAMinute) {
  answer_all_with(500);
  submit();
  pass(2h);
  ASSERT_EQ(arrivals.size(), 5);
  process->loop.step_clock(7h);
  pass(1min);
  EXPECT_EQ(arrivals.size(), 6);
}

TEST_F(DispatcherTest, AStopWaitsForAttemptsInFlightAndStartsNoMore) {
  hang();
  submit(10);
  bool stopped = false;
  process->dispatcher.stop([&] { stopped = true; });
  pass(1s);
  EXPECT_FALSE(stopped);
  answer_hanging(200);
  EXPECT_TRUE(stopped);
  EXPECT_EQ(arrivals.size(), 4);
  EXPECT_EQ(first_delivery().state, DeliveryState::succeeded);
}

}  // namespace
}  // namespace hookspool
