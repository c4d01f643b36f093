#include "hookspool/store/cluster.hpp"

#include <condition_variable>
#include <mutex>

#include "hookspool/store/postgres/store.hpp"
#include "support/postgres.hpp"
#include "support/records.hpp"
#include "support/stores.hpp"

namespace hookspool {
namespace {

class PostgresCluster : public testing::Test {
 protected:
  [[nodiscard]] SharedStore join(std::int64_t number, std::string home = {}) const {
    return must(open_postgres_node(database.url(), sample_keys(),
                                   {.id = numbered<NodeId>(number), .home = std::move(home)}));
  }

  static Lease renew(const SharedStore& node, Renewal renewal = {}) {
    renewal.lease = 1h;
    return must(node.cluster->renew(renewal));
  }

  /// Its lease is over by the next statement.
  static void die(const SharedStore& node) { must(node.cluster->renew({.lease = 0s})); }

  static NewEvent event_for(LaneId lane, std::int64_t number) {
    return {.event = std::make_shared<const Event>(Event{.id = numbered<EventId>(number),
                                                         .tenant = "default",
                                                         .type = "order.shipped",
                                                         .created_at = sample_time,
                                                         .data = "{}"}),
            .deliveries = {{.id = numbered<DeliveryId>(number), .lane = lane}}};
  }

  TestDatabase database;
  SharedStore first = join(1, "home");
  SharedStore second = join(2);
};

TEST_F(PostgresCluster, ANodeGetsOnlySlotsThatAreFreeUpToItsShare) {
  EXPECT_TRUE(renew(first).slots.all());
  const auto waiting = renew(second);
  EXPECT_TRUE(waiting.slots.none());
  EXPECT_EQ(waiting.share, 125);

  const auto kept = renew(first, {.given_up = Slots().set() << 100});
  EXPECT_EQ(kept.share, 126);
  EXPECT_EQ(kept.slots.count(), 126);
  EXPECT_EQ(renew(second).slots, ~kept.slots);
}

TEST_F(PostgresCluster, ANodeIsNotGivenBackASlotThatItLostAndStillUses) {
  die(first);
  const auto taken = renew(second);
  EXPECT_TRUE(taken.slots.all());
  EXPECT_EQ(taken.nodes.at(0).state, NodeState::dead);
  must(second.cluster->leave());
  EXPECT_EQ(renew(first, {.in_use = Slots().set(7)}).slots, ~Slots().set(7));
}

TEST_F(PostgresCluster, ASuccessorInTheSameHomeWaitsForNoLease) {
  renew(first);
  EXPECT_TRUE(renew(join(3, "home")).slots.all());
  EXPECT_TRUE(renew(join(4, "elsewhere")).slots.none());
}

TEST_F(PostgresCluster, OnlyAttemptsOnItsOwnLanesAreRecorded) {
  const auto own = LaneId::of_callbacks_to("https://own.test");
  const auto other = LaneId::of(numbered<EndpointId>(1));
  const auto all_but_own = ~Slots().set(slot_of(own));
  renew(first, {.in_use = all_but_own});
  must(first.store->commit({.parcels = {{event_for(own, 1), event_for(other, 2)}}}));

  Batch ends;
  for (const int number : {1, 2})
    ends.attempts.push_back(
        {.delivery_id = numbered<DeliveryId>(number), .state = DeliveryState::succeeded});
  must(first.store->commit(ends));
  const auto backlog = must(first.cluster->read_backlog());
  ASSERT_EQ(backlog.size(), 1);
  EXPECT_EQ(backlog[0].lane, other);
}

TEST_F(PostgresCluster, NewsHasOnlyWhatHasChangedSinceTheBookmark) {
  const auto tenant = Tenant::make("default", sample_time);
  EXPECT_TRUE(must(first.cluster->apply_on(
      0, {.tenants = {tenant, Tenant::make("gone", sample_time)},
          .endpoints = {sample_endpoint(1), sample_endpoint(2), sample_endpoint(3)}})));
  const auto bookmark = must(second.cluster->read_bookmark());
  EXPECT_FALSE(must(second.cluster->apply_on(0, {.endpoints = {sample_endpoint(4)}})));
  EXPECT_TRUE(must(first.cluster->apply_on(1, {.endpoints = {sample_endpoint(2, {"order.*"})},
                                               .removed_endpoints = {numbered<EndpointId>(3)},
                                               .removed_tenants = {"gone"}})));

  const auto news = must(second.cluster->read_news(bookmark));
  EXPECT_EQ(news.bookmark.revision, 2);
  EXPECT_EQ(news.removed.removed_endpoints, std::vector{numbered<EndpointId>(3)});
  EXPECT_EQ(news.removed.removed_tenants, std::vector<std::string>{"gone"});
  EXPECT_TRUE(news.written.tenants.empty());
  ASSERT_EQ(news.written.endpoints.size(), 1);
  EXPECT_EQ(news.written.endpoints[0].events, std::vector<std::string>{"order.*"});
}

TEST_F(PostgresCluster, ASubscriptionIsNewsOnce) {
  const auto bookmark = must(second.cluster->read_bookmark());
  const auto callback = std::make_shared<const Callback>(
      Callback{.id = numbered<CallbackId>(1), .destination = sample_endpoint(1).destination});
  auto item = event_for(LaneId::of_callbacks_to(callback->destination.url.origin), 1);
  item.deliveries[0].callback = callback;
  item.subscription = std::make_shared<const TemporarySubscription>(
      TemporarySubscription{.tenant = "default",
                            .reference = "ERP-1",
                            .events = {"*"},
                            .expires_at = sample_time + 1h,
                            .callback = callback});
  must(first.store->commit({.parcels = {{item}}}));

  const auto news = must(second.cluster->read_news(bookmark));
  EXPECT_EQ(news.subscriptions.size(), 1);
  EXPECT_TRUE(must(second.cluster->read_news(news.bookmark)).subscriptions.empty());
}

TEST_F(PostgresCluster, HintsOfAnyNumberOfLanesArrive) {
  std::mutex mutex;
  std::condition_variable changed;
  Hints heard;
  const auto hearer = join(3);
  hearer.cluster->listen([&](Hints hints) {
    const std::scoped_lock lock(mutex);
    heard.has_gap |= hints.has_gap;
    heard.filled.merge(hints.filled);
    changed.notify_all();
  });
  std::unique_lock lock(mutex);
  ASSERT_TRUE(changed.wait_for(lock, 30s, [&] { return heard.has_gap; }));

  Hints told;
  for (int number = 0; number < 2000; ++number)
    told.filled.insert(LaneId::of_callbacks_to(std::to_string(number)));
  must(first.cluster->tell(told));
  EXPECT_TRUE(changed.wait_for(lock, 30s, [&] { return heard.filled == told.filled; }));
}

}  // namespace
}  // namespace hookspool
