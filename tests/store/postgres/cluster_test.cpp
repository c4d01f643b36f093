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

  static NewEvent event_for(LaneId lane, std::int64_t number, std::string reference = {},
                            std::string tenant = "default") {
    return {.event = std::make_shared<const Event>(Event{.id = numbered<EventId>(number),
                                                         .tenant = std::move(tenant),
                                                         .type = "order.shipped",
                                                         .reference = std::move(reference),
                                                         .created_at = sample_time,
                                                         .data = "{}"}),
            .deliveries = {{.id = numbered<DeliveryId>(number), .lane = lane}}};
  }

  static NewEvent subscribing_to(const std::string& reference, std::int64_t number) {
    const auto callback = std::make_shared<const Callback>(Callback{
        .id = numbered<CallbackId>(number), .destination = sample_endpoint(1).destination});
    auto item = event_for(
        LaneId::of_callbacks(TenantMark::of("default", 0), callback->destination.url.origin),
        number, reference);
    item.deliveries[0].callback = callback;
    item.subscription = std::make_shared<const TemporarySubscription>(
        TemporarySubscription{.tenant = "default",
                              .reference = reference,
                              .events = {"*"},
                              .expires_at = sample_time + 1h,
                              .callback = callback});
    return item;
  }

  LaneId first_lane = numbered<LaneId>(1);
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
  const auto own = LaneId::of_callbacks(TenantMark::of("default", 0), "https://own.test");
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

TEST_F(PostgresCluster, OnlyTheNewsOfItsOwnLanesAndOfCertificatesAreRecorded) {
  const auto own = numbered<LaneId>(2);
  renew(first, {.in_use = ~Slots().set(slot_of(own))});
  renew(second);
  const auto others_lane = numbered<LaneId>(1);
  const LaneHealth by_owner{.lane = others_lane, .troubles = 1};
  must(second.store->commit({.lanes = {.health = {{others_lane, by_owner}}}}));

  const LaneHealth of_own{.lane = own, .troubles = 2};
  const RaisedNotice suspension{.lane = own, .occasion = "a"};
  const RaisedNotice expiry{.lane = others_lane, .kind = NoticeKind::certificate, .occasion = "a"};
  for (const int troubles : {3, 0}) {
    must(first.store->commit(
        {.lanes = {
             .health = {{own, of_own}, {others_lane, {.lane = others_lane, .troubles = troubles}}},
             .notices = {suspension, expiry, {.lane = others_lane, .occasion = "a"}}}}));
  }
  EXPECT_THAT(must(second.store->read_lane_health()), ElementsAre(by_owner, of_own));
  EXPECT_THAT(must(second.store->read_raised(9)), ElementsAre(expiry, suspension));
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
  must(first.store->commit({.parcels = {{subscribing_to("ERP-1", 1)}}}));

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
    told.filled.insert(LaneId::of_callbacks(TenantMark::of("default", 0), std::to_string(number)));
  must(first.cluster->tell(told));
  EXPECT_TRUE(changed.wait_for(lock, 30s, [&] { return heard.filled == told.filled; }));
}

TEST_F(PostgresCluster, TheCommitOfAnErasureTellsAllNodesOfItsLanes) {
  std::mutex mutex;
  std::condition_variable changed;
  Hints heard;
  const auto hearer = join(3);
  hearer.cluster->listen([&](Hints hints) {
    const std::scoped_lock lock(mutex);
    heard.has_gap |= hints.has_gap;
    heard.amended.merge(hints.amended);
    changed.notify_all();
  });
  std::unique_lock lock(mutex);
  ASSERT_TRUE(changed.wait_for(lock, 30s, [&] { return heard.has_gap; }));

  must(first.store->commit({.parcels = {{event_for(first_lane, 1)}}}));
  must(first.store->upkeep().erase({.event = numbered<EventId>(1)}, sample_time));
  EXPECT_TRUE(changed.wait_for(lock, 30s, [&] { return heard.amended.contains(first_lane); }));
}

TEST_F(PostgresCluster, AParcelThatWasPlannedOnAnOldDirectoryIsRefusedAlone) {
  renew(second);
  const auto old = must(second.cluster->read_bookmark());
  must(second.store->commit({.parcels = {{event_for(first_lane, 1)}}}));
  must(first.cluster->apply_on(0, {.endpoints = {sample_endpoint(2)}}));
  const auto answers = must(second.store->commit(
      {.parcels = {{event_for(first_lane, 2), subscribing_to("r", 3)},
                   {event_for(first_lane, 4)},
                   {}},
       .attempts = {{.delivery_id = numbered<DeliveryId>(1), .state = DeliveryState::succeeded}},
       .premise = Premise{.bookmark = old, .parcels = {0, 2}},
       .quotas = {{"default", {.events = must(Rate::parse("1/h"))}}}}));
  EXPECT_EQ(error_of(answers[0]).code, Code::out_of_date);
  EXPECT_TRUE(answers[1]);
  EXPECT_EQ(error_of(answers[2]).code, Code::out_of_date);

  const auto page = must(
      second.store->read_page({.lane = first_lane, .max_count = 9, .max_bytes = 99}, sample_time));
  EXPECT_THAT(page.deliveries,
              ElementsAre(testing::Field(&DueDelivery::id, numbered<DeliveryId>(4))));
  EXPECT_EQ(page.revision, 1);

  const auto news = must(second.cluster->read_news(old));
  EXPECT_THAT(news.subscriptions, IsEmpty());
  EXPECT_EQ(news.last_tick, 4);
  EXPECT_GT(news.bookmark.reading, old.reading);
  EXPECT_TRUE(must(second.store->commit({.parcels = {{event_for(first_lane, 2)}},
                                         .premise = Premise{news.bookmark, {0}}}))
                  .at(0));
}

TEST_F(PostgresCluster, ANewSubscriptionOutdatesOnlyTheParcelsOfItsTenantAndReference) {
  must(first.store->commit({.parcels = {{subscribing_to("seen", 1)}}}));
  const auto bookmark = must(second.cluster->read_bookmark());
  must(first.store->commit({.parcels = {{subscribing_to("new", 2)}}}));
  const auto answers = must(second.store->commit(
      {.parcels = {{event_for(first_lane, 3, "seen"), event_for(first_lane, 4, "new", "other")},
                   {event_for(first_lane, 5), event_for(first_lane, 6, "new")},
                   {event_for(first_lane, 7, "new")}},
       .premise = Premise{.bookmark = bookmark, .parcels = {0, 1}}}));
  EXPECT_TRUE(answers[0]);
  EXPECT_EQ(error_of(answers[1]).code, Code::out_of_date);
  EXPECT_TRUE(answers[2]) << "it has no premise";
}

TEST_F(PostgresCluster, ANewSubscriptionByAMemberOutdatesOnlyTheParcelsWithThatSubject) {
  const auto bookmark = must(second.cluster->read_bookmark());
  auto item = subscribing_to("7", 1);
  auto subscription = *item.subscription;
  subscription.member = "job_id";
  item.subscription = std::make_shared<const TemporarySubscription>(subscription);
  must(first.store->commit({.parcels = {{item}}}));

  const auto about = [&](std::string member, std::int64_t number) {
    auto later = event_for(first_lane, number, "7");
    later.data_subjects = {{.member = std::move(member), .reference = "7"}};
    return later;
  };
  const auto answers =
      must(second.store->commit({.parcels = {{about("batch_id", 2)}, {about("job_id", 3)}},
                                 .premise = Premise{.bookmark = bookmark, .parcels = {0, 1}}}));
  EXPECT_TRUE(answers[0]);
  EXPECT_EQ(error_of(answers[1]).code, Code::out_of_date);
}

TEST_F(PostgresCluster, TheEndOfASubscriptionIsNewsUntilItWouldHaveBeenPurged) {
  const auto item = subscribing_to("r", 1);
  must(first.store->commit({.parcels = {{item}}}));
  const auto bookmark = must(second.cluster->read_bookmark());
  ASSERT_TRUE(must(first.cluster->apply_on(
      bookmark.revision, {.ended_subscriptions = {EndedSubscription::of(*item.subscription)}})));

  const auto ended_after = [&](Time cutoff) {
    must(first.store->upkeep().purge(0, cutoff));
    return must(second.cluster->read_news(bookmark)).removed.ended_subscriptions;
  };
  const auto ended = ended_after(sample_time + 1h).at(0);
  EXPECT_EQ(std::tuple(ended.tenant, ended.subject.reference, ended.url),
            std::tuple("default", "r", item.subscription->callback->destination.url.normal_text()));
  EXPECT_THAT(ended_after(sample_time + 2h), IsEmpty());
}

TEST_F(PostgresCluster, ASubscriptionThatWasBeingCommittedAtTheBookmarkIsNew) {
  must(first.store->commit({.parcels = {{subscribing_to("r", 1)}}}));
  postgres::Connection slow({.url = database.url()});
  must(slow.run_script("BEGIN; UPDATE hookspool.subscriptions SET events = events"));
  must(first.store->probe());
  const auto bookmark = must(second.cluster->read_bookmark());
  must(slow.run_script("COMMIT"));
  EXPECT_FALSE(must(second.store->commit({.parcels = {{event_for(first_lane, 2, "r")}},
                                          .premise = Premise{bookmark, {0}}}))
                   .at(0));
  EXPECT_EQ(must(second.cluster->read_news(bookmark)).subscriptions.size(), 1);
}

TEST_F(PostgresCluster, TellsTheTimeByTheClockThatLeasesGoBy) {
  const auto before = must(first.cluster->read_time());
  const auto renewed_at = renew(first).nodes.at(0).renewed_at;
  EXPECT_LE(before, renewed_at);
  EXPECT_LE(renewed_at, must(first.cluster->read_time()));
}

TEST_F(PostgresCluster, OnlyTheFittestNodesHaveAShare) {
  const Renewal impaired{.fitness = Fitness::impaired, .problem = "No sockets."};
  EXPECT_EQ(renew(first, {.fitness = Fitness::unable, .problem = "No directory."}).share, 0);
  EXPECT_EQ(renew(second, impaired).share, slot_count);
  EXPECT_EQ(renew(first, impaired).share, 126);
  EXPECT_EQ(renew(first).share, slot_count);

  const auto lease = renew(second, impaired);
  EXPECT_EQ(lease.share, 0);
  EXPECT_EQ(lease.refusal, "");
  EXPECT_EQ(std::tuple(lease.nodes.at(0).state, lease.nodes.at(1).state, lease.nodes.at(1).problem),
            std::tuple(NodeState::alive, NodeState::failing, "No sockets."));
  renew(first, {.is_stopping = true});
  EXPECT_EQ(renew(second, impaired).share, slot_count);
}

TEST_F(PostgresCluster, ANodeWithAnOldMasterKeyIsRefusedAndHasNoShare) {
  const auto rotated = must(open_postgres_node(
      database.url(), {.current = MasterKey::make(), .old = sample_keys().current},
      {.id = numbered<NodeId>(3)}));
  const auto refused = renew(first);
  EXPECT_THAT(refused.refusal, HasSubstr("Restart this node with the new master key"));
  EXPECT_EQ(refused.share, 0);
  const auto lease = renew(rotated);
  EXPECT_TRUE(lease.slots.all());
  EXPECT_EQ(lease.nodes.at(0).problem, refused.refusal);
}

TEST_F(PostgresCluster, ANewerSchemaRefusesEveryWriteOfARunningNode) {
  must(postgres::Connection({.url = database.url()})
           .run_script("UPDATE hookspool.version SET number = 999"));
  const auto lease = renew(first);
  EXPECT_EQ(lease.share, 0);
  Store& store = *first.store;
  EXPECT_THAT((std::vector{
                  lease.refusal, detail_of(store.commit({.parcels = {{event_for(first_lane, 1)}}})),
                  detail_of(first.cluster->apply_on(0, {})), detail_of(store.probe()),
                  detail_of(store.rewind(sample_time)),
                  detail_of(store.make_retries_due(first_lane, sample_time, 1)),
                  detail_of(store.upkeep().act_on({}, DeliveryAction::cancel, sample_time)),
                  detail_of(store.upkeep().apply_replay({}, sample_time)),
                  detail_of(store.upkeep().cancel_pending(first_lane)),
                  detail_of(store.upkeep().announce({}, {})),
                  detail_of(store.upkeep().purge(0, sample_time))}),
              testing::Each(AllOf(HasSubstr("version 999"), HasSubstr("Upgrade this node"))));
  EXPECT_TRUE(first.cluster->leave());
}

}  // namespace
}  // namespace hookspool
