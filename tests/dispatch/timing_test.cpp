// Order, rates, appointments and clocks, through the real dispatcher and store.

#include <random>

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

/// Days of random submissions, failures, restarts and clock steps, against two endpoints.
class RandomDays : public Rig, public testing::WithParamInterface<unsigned> {
 protected:
  static constexpr Duration interval = 250ms;

  RandomDays() {
    auto narrow = sample_endpoint(2);
    narrow.max_concurrency = 2;
    narrow.retry = {1s, 1min};
    change({.endpoints = {narrow}});
    edit([](Endpoint& endpoint) { endpoint.rate_limit = {.count = 1, .period = interval}; });
    receiver = [this](const Arrival& arrival) {
      check(arrival);
      return chance(4) ? std::nullopt : std::optional(any_reply());
    };
  }

  bool chance(unsigned one_in) { return random() % one_in == 0; }

  Reply any_reply() {
    if (is_down || chance(8)) return {.error = AttemptError::timeout};
    if (chance(20)) return {.status = 429, .retry_after = "30"};
    return {.status = chance(6) ? 500 : 200};
  }

  void check(const Arrival& arrival) {
    const bool is_first = arrival.host == "receiver1.test";
    EXPECT_LT(std::ranges::count(process->unanswered, arrival.host, &Unanswered::host),
              is_first ? 4 : 2);
    if (is_first) {
      EXPECT_GE(arrival.elapsed - std::exchange(last_paced, arrival.elapsed), interval - 2ms);
    }

    const auto delivery = logged(must(DeliveryId::parse(arrival.header("webhook-id")))).delivery;
    EXPECT_EQ(delivery.state, State::pending);
    if (delivery.reference.empty()) return;
    DeliveryFilter earlier;
    earlier.reference = delivery.reference;
    earlier.endpoint = delivery.endpoint_id;
    earlier.state = State::pending;
    earlier.before = delivery.id;
    earlier.limit = 1;
    EXPECT_THAT(must(process->log->list_deliveries(earlier)), IsEmpty())
        << "an earlier one of its key has not ended";
  }

  void submit_some() {
    std::vector<Submission> batch;
    for (auto count = 1 + (random() % 6); count > 0; --count) {
      batch.push_back(keyed(chance(3) ? "" : std::to_string(random() % 5)));
      if (chance(10)) batch.back().deliver_at = process->loop.now() + 1min * (random() % 60);
    }
    start_accepting(std::move(batch));
    if (!chance(4)) pass();
  }

  void do_something() {
    const Duration hours = 1h * (static_cast<int>(random() % 13) - 6);
    switch (random() % 12) {
      case 0: crash_and_restart(chance(3) ? hours : 0s); break;
      case 1: process->loop.step_clock(chance(3) ? hours : 0s); break;
      case 2: is_down = chance(4); break;
      case 3: process->store.disk_full = chance(5); break;
      case 4: process->dispatcher.flush(endpoint().id, [](const auto&) {}); break;
      case 5:
      case 6: answer_hanging(any_reply()); break;
      case 7: pass(1min * (random() % 30)); break;
      case 8: pass(1ms * (random() % 2000)); break;
      default: submit_some();
    }
  }

  std::mt19937 random{GetParam()};
  bool is_down = false;
  Duration last_paced = -1h;
};

TEST_P(RandomDays, OrderRateAndWindowHoldAndEveryDeliveryEnds) {
  for (int step = 0; step < 200 && !HasFailure(); ++step) do_something();
  ASSERT_GT(accepted.size(), 100);

  // The faults stop, and no restart helps.
  process->store.disk_full = false;
  receiver = [this](const Arrival& arrival) {
    check(arrival);
    return Reply{.status = 200};
  };
  answer_hanging(200);
  pass(48h);
  EXPECT_EQ(count_in(State::pending), 0);
  const auto counts = arrival_counts();
  for (const auto id : accepted)
    ASSERT_TRUE(counts.contains(id.text())) << logged(id).delivery.failure_reason;
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomDays, testing::Range(1U, 17U));

}  // namespace
}  // namespace hookspool
