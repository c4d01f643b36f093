// Receivers that are down, slow or overloaded, and deliveries that wait too long.

#include "dispatch/rig.hpp"

namespace hookspool {
namespace {

using State = DeliveryState;

class Outages : public Rig {
 protected:
  void go_down() {
    receiver = [](const Arrival&) { return Reply{.error = AttemptError::connect}; };
  }
  void set_state(EndpointState state) {
    edit([&](Endpoint& endpoint) { endpoint.set_state(state, process->loop.now()); });
  }
  std::size_t flush() {
    std::size_t count = 0;
    process->dispatcher.flush({LaneId::of(endpoint().id)},
                              [&](const auto& flushed) { count = must(flushed); });
    pass();
    return count;
  }
};

TEST_F(Outages, TwelveHoursDownCostFewRequestsAndNoDelivery) {
  options.capacity = {};
  options.lanes.max_concurrency = 64;
  crash_and_restart();
  // The shortest ladder of any profile that retries, so that probes must not wear one delivery out.
  edit([](Endpoint& endpoint) { endpoint.retry = {10s, 60s, 5min}; });
  go_down();
  submit(10'000);
  pass(12h);
  EXPECT_THAT(arrivals.size(), AllOf(testing::Gt(700), testing::Lt(1000)));
  EXPECT_EQ(endpoint().state, EndpointState::active);

  arrivals.clear();
  answer_all_with(200);
  pass(61s);
  EXPECT_EQ(arrival_counts().size(), 10'000);
  EXPECT_EQ(count_in(State::succeeded), 10'000);
}

TEST_F(Outages, NoBuiltInProfileEndsADeliveryForAGatewaysStatus) {
  for (const auto& profile : profiles.all()) {
    for (int status = 500; status < 600; ++status)
      EXPECT_EQ(judge({.of_profile = profile.replies}, {.status = status}).verdict.outcome,
                Outcome::retry)
          << profile.name << status;
  }
}

TEST_F(Outages, ABacklogExpiresOnTimeWithoutItsAttempts) {
  options.lanes.max_age = 40h;
  crash_and_restart();
  hang();
  must(accept(std::vector(600, Submission{.tenant = "default", .type = "t", .data = "{}"})));
  must(accept(std::vector(
      3, Submission{.tenant = "default", .type = "t", .ordering_key = "k", .data = "{}"})));
  pass(1h);
  submit();
  pass(39h - 1us);
  EXPECT_EQ(count_in(State::failed), 0);
  pass(1us);
  EXPECT_EQ(count_in(State::pending), 5) << "the younger one, and those in flight";

  answer_all_with(200);
  answer_hanging(200);
  EXPECT_EQ(count_in(State::succeeded), 5);
  const auto last = logged(accepted.at(602)).delivery;
  EXPECT_EQ(std::tuple(last.state, last.failure_reason, last.attempt_count),
            std::tuple(State::failed, "expired", 0));
}

TEST_F(Outages, ALadderThatIsLongerThanMaxAgeRunsToItsEnd) {
  edit([](Endpoint& endpoint) { endpoint.retry = {100h, 200h}; });
  answer_all_with(500);
  submit();
  pass(400h);
  EXPECT_EQ(arrivals.size(), 3);
  EXPECT_THAT(first_delivery().failure_reason, HasSubstr("No attempts are left"));
}

TEST_F(Outages, APauseStopsTheAgingAndADisabledEndpointDoesNot) {
  set_state(EndpointState::paused);
  submit();
  pass(100h);
  crash_and_restart(100h);
  set_state(EndpointState::active);
  EXPECT_EQ(first_delivery().state, State::succeeded);

  set_state(EndpointState::paused);
  submit();
  pass(100h);
  set_state(EndpointState::disabled);
  crash_and_restart(72h - 1s);
  EXPECT_EQ(count_in(State::pending), 1);
  pass(1s);
  EXPECT_EQ(logged(accepted.at(1)).delivery.failure_reason, "expired");
}

TEST_F(Outages, AnEndpointIsDisabledForFailingOnlyIfASettingAsks) {
  options.disable_after = 1h;
  crash_and_restart();
  answer_all_with(500);
  submit();
  pass(30min);
  answer_all_with(200);
  submit();
  go_down();
  pass(7h);
  EXPECT_EQ(endpoint().state, EndpointState::active) << "a success starts the count again";
  pass(2h);
  EXPECT_EQ(endpoint().state, EndpointState::disabled);
  EXPECT_THAT(endpoint().disabled_reason, HasSubstr("disable_after"));
}

TEST_F(Outages, RetryAfterHoldsTheWholeLaneAndNoOther) {
  change({.endpoints = {sample_endpoint(2, {"other"})}});
  receiver = [](const Arrival&) { return Reply{.status = 429, .retry_after = "600"}; };
  submit();
  EXPECT_EQ(first_delivery().next_attempt_at, sample_time + 10min);
  answer_all_with(200);
  submit(5, "other");
  pass(10min - 1us);
  EXPECT_EQ(count_in(State::succeeded), 5);
  pass(1us);
  EXPECT_EQ(count_in(State::succeeded), 11);

  receiver = [](const Arrival&) { return Reply{.status = 503, .retry_after = "1"}; };
  submit();
  EXPECT_GE(logged(accepted.back()).delivery.next_attempt_at, process->loop.now() + 1min)
      << "the ladder's wait is the later";
}

TEST_F(Outages, AFlushSendsEveryWaitingRetryOnceAndEndsTheLanesWait) {
  answer_all_with(500);
  submit(1100);
  receiver = [](const Arrival&) { return Reply{.status = 503, .retry_after = "9999"}; };
  submit();
  pass(1s);
  answer_all_with(500);
  arrivals.clear();
  EXPECT_EQ(flush(), 1101);
  EXPECT_EQ(arrivals.size(), 1101);
}

TEST_F(Outages, NeitherQueueStarvesTheOther) {
  answer_all_with(500);
  submit(100);
  edit([](Endpoint& endpoint) { endpoint.rate_limit = {.count = 1, .period = 10s}; });
  answer_all_with(200);
  const auto fresh_among_the_next_ten = [&] {
    arrivals.clear();
    pass(100s);
    return std::ranges::count(
        arrivals, "1", [](const Arrival& arrival) { return arrival.header("Hookspool-Attempt"); });
  };
  submit(200);
  pass(70s);
  EXPECT_EQ(fresh_among_the_next_ten(), 5);
  crash_and_restart();
  pass(10s);
  EXPECT_EQ(fresh_among_the_next_ten(), 5);
}

}  // namespace
}  // namespace hookspool
