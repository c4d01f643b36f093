#include "hookspool/schedule/scheduler.hpp"

#include <map>
#include <vector>

#include "support/records.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

constexpr std::int64_t others_lane = 10'000;

LaneId lane(std::int64_t number) {
  return numbered<LaneId>(number);
}

class SchedulerTest : public testing::Test {
 protected:
  explicit SchedulerTest(PoolSizes sizes = {.shelves = mib, .sockets = 64},
                         Capacity capacity = {.places = 8})
      : budgets(sizes), scheduler(budgets, capacity, [this](LaneId id) { return policy_of(id); }) {}

  /// The lanes from 10,000 on are another tenant's.
  [[nodiscard]] LanePolicy policy_of(LaneId id) const {
    return {.max_concurrency = concurrency,
            .rate_limit = rate_limit,
            .tenant = id.tick < others_lane ? "first" : "other"};
  }

  DueDelivery delivery(std::int64_t lane_number, std::size_t bytes = 10) {
    return {.id = numbered<DeliveryId>(++made),
            .lane = lane(lane_number),
            .event = std::make_shared<const Event>(Event{.data = std::string(bytes, '1')}),
            .due_at = sample_time};
  }

  void admit(std::int64_t lane_number, int count, std::size_t bytes = 10) {
    for (int i = 0; i < count; ++i) scheduler.admit(delivery(lane_number, bytes), sample_time);
  }

  /// The lanes of all attempts that can start now.
  std::vector<std::int64_t> start_all() {
    std::vector<std::int64_t> lanes;
    while (const auto next = scheduler.next_attempt(uptime)) lanes.push_back(next->lane.tick);
    return lanes;
  }

  void complete(const DueDelivery& done, std::optional<Time> again = {}) {
    scheduler.finish(done.lane, done.id, {}, uptime);
    scheduler.release(done.lane, done.id, again);
  }

  std::size_t concurrency = 2;
  Duration uptime{};
  std::int64_t made = 0;
  std::optional<Rate> rate_limit;
  Budgets budgets;
  Scheduler scheduler;
};

TEST_F(SchedulerTest, SendsAFreshDeliveryWithoutReadingIt) {
  admit(1, 1);
  EXPECT_FALSE(scheduler.next_page(sample_time));
  complete(must(scheduler.next_attempt(uptime)));
  EXPECT_EQ(scheduler.memory_used(), 0);
  EXPECT_FALSE(scheduler.next_wake({.utc = sample_time}));
}

TEST_F(SchedulerTest, LanesTakeTurnsUpToTheirConcurrency) {
  admit(1, 5);
  admit(2, 5);
  EXPECT_THAT(start_all(), ElementsAre(1, 2, 1, 2));
  scheduler.finish(lane(2), numbered<DeliveryId>(6), {}, uptime);
  EXPECT_THAT(start_all(), ElementsAre(2));
}

TEST_F(SchedulerTest, SleepsUntilARetryIsDue) {
  admit(1, 1);
  complete(must(scheduler.next_attempt(uptime)), sample_time + 1min);
  EXPECT_EQ(scheduler.next_wake({.utc = sample_time}), 1min);
  EXPECT_FALSE(scheduler.next_page(sample_time + 1min - 1us));
  EXPECT_EQ(must(scheduler.next_page(sample_time + 1min)).lane, lane(1));
}

TEST_F(SchedulerTest, LeavesWhatDoesNotFitOnDiskAndPagesItLater) {
  admit(1, 20);
  EXPECT_FALSE(scheduler.next_page(sample_time));
  for (int i = 0; i < 5; ++i) complete(must(scheduler.next_attempt(uptime)));

  const auto request = must(scheduler.next_page(sample_time));
  EXPECT_THAT(request.skip, ElementsAre(numbered<DeliveryId>(6), numbered<DeliveryId>(7),
                                        numbered<DeliveryId>(8)));
  EXPECT_EQ(request.max_count, 5);
  EXPECT_FALSE(scheduler.next_page(sample_time));
}

TEST_F(SchedulerTest, DoesNotSendTwiceWhatComesBothFreshAndInAPage) {
  scheduler.expect({.lane = lane(1), .first_due = sample_time});
  ASSERT_TRUE(scheduler.next_page(sample_time));
  const auto fresh = delivery(1);
  scheduler.admit(fresh, sample_time);
  scheduler.take_page(lane(1), {.deliveries = {fresh}});
  EXPECT_THAT(start_all(), ElementsAre(1));
}

TEST_F(SchedulerTest, AHeldLaneGivesItsMemoryBackAndLosesNothing) {
  admit(1, 3);
  concurrency = 0;
  scheduler.refresh(lane(1));
  EXPECT_EQ(scheduler.memory_used(), 0);
  EXPECT_THAT(start_all(), IsEmpty());
  EXPECT_FALSE(scheduler.next_wake({.utc = sample_time}));

  concurrency = 2;
  scheduler.refresh(lane(1));
  EXPECT_TRUE(scheduler.next_page(sample_time));
}

TEST_F(SchedulerTest, TakesAnEventLargerThanAllItsMemory) {
  admit(1, 2, 8 * mib);
  const auto first = must(scheduler.next_attempt(uptime));
  EXPECT_FALSE(scheduler.next_attempt(uptime));
  complete(first);
  EXPECT_TRUE(scheduler.next_page(sample_time));
}

class CrowdedSchedulerTest : public SchedulerTest {
 protected:
  CrowdedSchedulerTest() : SchedulerTest({.shelves = 8 * mib, .sockets = 256}, {}) {
    concurrency = 64;
  }
};

TEST_F(CrowdedSchedulerTest, StuckLanesLeaveRoomForAHealthyOne) {
  for (int stuck = 1; stuck <= 100; ++stuck) {
    admit(stuck, 1000, kib);
    start_all();
  }
  EXPECT_LT(scheduler.memory_used(), 8 * mib);
  EXPECT_LT(scheduler.in_flight(), 256);

  admit(101, 1, kib);
  EXPECT_THAT(start_all(), ElementsAre(101));
  admit(102, 1, mib);
  EXPECT_THAT(start_all(), ElementsAre(102));
}

TEST_F(CrowdedSchedulerTest, StuckLanesWithLargeEventsLeaveRoomForSmallerOnes) {
  for (int stuck = 1; stuck <= 100; ++stuck) admit(stuck, 10, mib);
  start_all();
  EXPECT_LT(scheduler.memory_used(), 8 * mib);

  admit(101, 1, 100 * kib);
  EXPECT_THAT(start_all(), ElementsAre(101));
}

TEST_F(CrowdedSchedulerTest, ALaneThatFindsNoRoomReadsAgainOnlyOnceThereIsSome) {
  for (int stuck = 1; stuck <= 3; ++stuck) admit(stuck, 1, 2 * mib);
  admit(4, 1, mib / 2);
  const auto first = must(scheduler.next_attempt(uptime));
  start_all();

  const auto large = delivery(5, 2 * mib);
  scheduler.admit(large, sample_time);
  ASSERT_EQ(must(scheduler.next_page(sample_time)).lane, lane(5));
  scheduler.take_page(lane(5), {.deliveries = {large}});
  EXPECT_FALSE(scheduler.next_page(sample_time));
  EXPECT_FALSE(scheduler.next_wake({.utc = sample_time}));

  scheduler.expect({.lane = lane(6), .first_due = sample_time});
  ASSERT_EQ(must(scheduler.next_page(sample_time)).lane, lane(6));
  scheduler.take_page(lane(6), {.deliveries = {delivery(6)}});
  const auto small = must(scheduler.next_attempt(uptime));
  EXPECT_EQ(small.lane, lane(6));

  complete(first);
  EXPECT_FALSE(scheduler.next_page(sample_time));
  complete(small);
  scheduler.finish(lane(2), numbered<DeliveryId>(2), {}, uptime);
  scheduler.release(lane(2), numbered<DeliveryId>(2), {});
  ASSERT_EQ(must(scheduler.next_page(sample_time)).lane, lane(5));
  scheduler.take_page(lane(5), {.deliveries = {large}});
  EXPECT_THAT(start_all(), ElementsAre(5));
}

TEST_F(CrowdedSchedulerTest, MoreHangingLanesThanSocketsLeaveSomeForThoseThatAnswer) {
  admit(1, 1);
  complete(must(scheduler.next_attempt(uptime)));
  std::vector<DueDelivery> hanging;
  const auto start_hanging = [&] {
    while (auto next = scheduler.next_attempt(uptime)) hanging.push_back(*std::move(next));
  };
  for (int stuck = 10; stuck < 1000; ++stuck) admit(stuck, 5);
  start_hanging();
  admit(1, 1);
  complete(must(scheduler.next_attempt(uptime)));

  // Once each has timed out, there is room for a lane that was never tried, too.
  for (int round = 0; round < 10; ++round) {
    for (const auto& done : std::exchange(hanging, {}))
      scheduler.finish(done.lane, done.id, {.signal = ReceiverSignal::trouble}, uptime);
    start_hanging();
  }
  EXPECT_EQ(scheduler.in_flight(), 256 / 4);
  admit(1, 1);
  admit(2, 1);
  EXPECT_THAT(start_all(), testing::UnorderedElementsAre(1, 2));
}

TEST_F(CrowdedSchedulerTest, ATenantWithManyLanesGetsNoMoreTurnsThanOneWithASingleLane) {
  for (int number = 1; number <= 1000; ++number) admit(number, 1);
  admit(others_lane, 4);
  auto first = start_all();
  first.resize(8);
  EXPECT_EQ(std::ranges::count(first, others_lane), 4);
}

TEST_F(CrowdedSchedulerTest, TenantsTakeTurnsForPages) {
  for (int number = 1; number <= 1000; ++number) scheduler.expect({.lane = lane(number)});
  scheduler.expect({.lane = lane(others_lane)});
  EXPECT_EQ(must(scheduler.next_page(sample_time)).lane, lane(1));
  EXPECT_EQ(must(scheduler.next_page(sample_time)).lane, lane(others_lane));
}

TEST_F(CrowdedSchedulerTest, ATenantThatFillsMemoryAndSocketsLeavesAnotherRoom) {
  for (std::size_t bytes = 2 * mib; bytes > 0; bytes /= 2) {
    for (int stuck = 0; stuck < 20; ++stuck) admit(made + 1, 1, bytes);
  }
  for (int stuck = 5000; stuck < 6000; ++stuck) admit(stuck, 1);
  start_all();
  admit(others_lane, 1, mib);
  EXPECT_THAT(start_all(), ElementsAre(others_lane));
}

TEST_F(SchedulerTest, ALaneHoldsNothingUntilShortlyBeforeItMayStart) {
  rate_limit = {.count = 1, .period = 24h};
  admit(1, 3);
  complete(must(scheduler.next_attempt(uptime)));
  EXPECT_EQ(scheduler.memory_used(), 0);
  EXPECT_FALSE(scheduler.next_page(sample_time));

  uptime = must(scheduler.next_wake({.utc = sample_time}));
  EXPECT_THAT(uptime, testing::AllOf(testing::Gt(24h - 1s), testing::Lt(24h)));
  EXPECT_THAT(start_all(), IsEmpty());
  EXPECT_EQ(must(scheduler.next_page(sample_time)).max_count, 1);
  scheduler.take_page(lane(1), {.deliveries = {delivery(1)}});
  uptime = 24h;
  EXPECT_THAT(start_all(), ElementsAre(1));
}

TEST_F(SchedulerTest, TellsWhichLanesWaitForWhatTheyShare) {
  for (int number = 1; number <= 41; ++number) admit(number, 1);
  ASSERT_EQ(start_all().size(), 40);
  EXPECT_EQ(scheduler.find_shortages({.utc = sample_time}).size(), 1);
  const auto found = scheduler.find_shortages({.utc = sample_time, .uptime = 10s}).at(0);
  EXPECT_EQ(std::tie(found.lane, found.tenant, found.resource, found.waited),
            std::tuple(lane(41), "first", Scarce::sockets, 10s));
}

TEST_F(SchedulerTest, ALaneThatWaitsForItsOwnReceiverIsShortOfNothing) {
  admit(1, 5);
  start_all();
  EXPECT_THAT(scheduler.find_shortages({.utc = sample_time}), IsEmpty());
}

TEST_F(SchedulerTest, FreshDeliveriesAndRetriesTakeTurns) {
  scheduler.expect({.lane = lane(1), .queue = Queue::retries, .first_due = sample_time - 1h});
  EXPECT_EQ(must(scheduler.next_page(sample_time)).queue, Queue::retries);
  scheduler.take_page(lane(1), {.deliveries = {delivery(1), delivery(1), delivery(1), delivery(1)},
                                .next_due = sample_time - 1h});
  admit(1, 4);
  std::vector<std::int64_t> order;
  while (const auto next = scheduler.next_attempt(uptime)) {
    order.push_back(next->id.tick);
    complete(*next);
  }
  EXPECT_THAT(order, ElementsAre(5, 1, 6, 2, 7, 3, 8, 4));
}

TEST_F(SchedulerTest, ForgetsALaneThatHasLongHadNoWork) {
  admit(1, 1);
  admit(2, 1);
  complete(must(scheduler.next_attempt(uptime)));
  complete(must(scheduler.next_attempt(uptime)), sample_time + 24h);
  for (uptime = 1h; uptime < 3h; uptime += 1h) start_all();
  EXPECT_EQ(scheduler.find(lane(1)), nullptr);
  EXPECT_NE(scheduler.find(lane(2)), nullptr);
}

}  // namespace
}  // namespace hookspool
