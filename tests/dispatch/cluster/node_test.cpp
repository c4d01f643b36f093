#include "hookspool/dispatch/cluster/node.hpp"

#include <algorithm>

#include "dispatch/fake_cluster.hpp"
#include "dispatch/rig.hpp"

namespace hookspool {
namespace {

class NodeTest : public Rig {
 protected:
  NodeTest() {
    cluster = &others;
    crash_and_restart_without_resuming();
    others.store = &process->store;
    others.clock = &process->loop;
    node.emplace(Node::Parts{.clock = store_clock.emplace(process->loop),
                             .loop = process->loop,
                             .store = process->commits,
                             .membership = *process->membership,
                             .registry = process->registry,
                             .profiles = profiles,
                             .dispatcher = process->dispatcher});
    node->start();
    pass();
  }

  /// Another node takes all slots, as it would once the lease has run out.
  void lose_slots() {
    others.own.reset();
    others.foreign.set();
    pass(Node::renews_every);
  }

  void free_slots() {
    others.foreign.reset();
    pass(Node::renews_every);
  }

  void hear(Hints hints) {
    others.hear(std::move(hints));
    pass();
  }

  /// Another node commits an event, and tells nobody.
  DeliveryId commit_elsewhere(LaneId to, const std::string& tenant = "default",
                              std::shared_ptr<const Callback> callback = nullptr) {
    const Time now = process->loop.now();
    auto event = std::make_shared<const Event>(Event{.id = {process->ids.next(now)},
                                                     .tenant = tenant,
                                                     .type = "order.shipped",
                                                     .created_at = now,
                                                     .data = "{}"});
    const DeliveryId id{process->ids.next(now)};
    const NewEvent item{.event = std::move(event),
                        .deliveries = {{.id = id, .lane = to, .callback = std::move(callback)}}};
    must(process->store.commit({.parcels = {{item}}}));
    return id;
  }

  [[nodiscard]] bool was_told(std::set<LaneId> Hints::* kind) const {
    return std::ranges::any_of(others.told,
                               [&](const Hints& hints) { return (hints.*kind).contains(lane); });
  }

  [[nodiscard]] bool is_ready() {
    bool answer = false;
    if (node) node->check([&](const Result<>& health) { answer = health.has_value(); });
    return answer;
  }

  LaneId lane = LaneId::of(numbered<EndpointId>(1));
  std::shared_ptr<const Callback> sample_callback = std::make_shared<const Callback>(
      Callback{.id = numbered<CallbackId>(9), .destination = sample_endpoint(9).destination});
  std::optional<StoreClock> store_clock;
  FakeCluster others;
  std::optional<Node> node;
};

TEST_F(NodeTest, ALaneThatArrivesKeepsTheWaitThatItsLastNodeStored) {
  receiver = [](const Arrival&) { return Reply{.status = 429, .retry_after = "10"}; };
  submit();
  lose_slots();
  auto health = must(process->store.read_lane_health()).at(0);
  health.held_for = 30s;
  must(process->store.commit({.lanes = {.health = {{lane, health}}}}));
  free_slots();
  submit();
  pass(28s);
  EXPECT_EQ(arrivals.size(), 1);
  pass(1s);
  EXPECT_EQ(arrivals.size(), 2);
}

TEST_F(NodeTest, AFlushThatIsHeardWhileALaneArrivesEndsItsWait) {
  receiver = [](const Arrival&) { return Reply{.status = 429, .retry_after = "3600"}; };
  submit();
  submit();
  lose_slots();
  others.on_news_read = [this] { others.hear({.flushed = {lane}}); };
  free_slots();
  EXPECT_EQ(arrivals.size(), 2);
}

TEST_F(NodeTest, TheLastAttemptsOfALaneThatIsGivenUpAddToItsHealth) {
  answer_all_with(503);
  submit(5);
  hang();
  submit();
  others.share = 0;
  pass(Node::renews_every);
  answer_hanging(503);
  EXPECT_EQ(must(process->store.read_lane_health()).at(0).troubles, 6);
}

TEST_F(NodeTest, SendsOnItsOwnLaneWithNoReadBack) {
  submit();
  EXPECT_EQ(arrivals.size(), 1);
  EXPECT_EQ(process->store.pages_read, 0);
  EXPECT_FALSE(was_told(&Hints::filled));
}

TEST_F(NodeTest, LeavesAnotherNodesLaneToIt) {
  lose_slots();
  submit();
  process->dispatcher.reconsider(lane);
  process->dispatcher.flush({lane}, [](const auto&) {});
  pass(1min);
  EXPECT_TRUE(arrivals.empty());
  EXPECT_TRUE(was_told(&Hints::filled));
  EXPECT_TRUE(was_told(&Hints::amended));
  EXPECT_TRUE(was_told(&Hints::flushed));
}

TEST_F(NodeTest, FollowsAHintAtOnceAndFindsTheRestBySweeping) {
  commit_elsewhere(lane);
  hear({.filled = {lane}});
  EXPECT_EQ(arrivals.size(), 1);
  commit_elsewhere(lane);
  pass(Node::sweeps_every + Node::renews_every);
  EXPECT_EQ(arrivals.size(), 2);
}

TEST_F(NodeTest, StopsSendingBeforeALeaseThatItCannotRenewHasEnded) {
  edit([](Endpoint& endpoint) { endpoint.rate_limit = must(Rate::parse("10/s")); });
  submit(200);
  others.is_away = true;
  pass(1min);
  EXPECT_FALSE(is_ready());
  EXPECT_GT(arrivals.back().elapsed, 5s);
  EXPECT_LT(arrivals.back().elapsed, Node::lease - 2s);

  others.is_away = false;
  pass(1min);
  EXPECT_TRUE(is_ready());
  EXPECT_EQ(arrivals.size(), 200);
}

TEST_F(NodeTest, GivesUpASlotOnlyOnceItsAttemptsAreOnRecord) {
  hang();
  submit(10);
  others.share = 0;
  pass(2s);
  EXPECT_EQ(others.own, Slots().set(slot_of(lane)));

  process->store.disk_full = true;
  answer_hanging(200);
  pass(2s);
  EXPECT_TRUE(others.own.any());

  process->store.disk_full = false;
  pass(2s);
  EXPECT_TRUE(others.own.none());
  EXPECT_EQ(arrivals.size(), 4);
  EXPECT_EQ(count_in(DeliveryState::succeeded), 4);
}

TEST_F(NodeTest, AfterALostLeaseItSendsNothingFromMemory) {
  hang();
  submit(10);
  lose_slots();
  for (const auto id : accepted)
    must(process->store.commit(
        {.attempts = {{.delivery_id = id, .state = DeliveryState::succeeded}}}));

  free_slots();
  EXPECT_FALSE(others.own[slot_of(lane)]) << "its old attempts would get past the fence";
  answer_hanging(200);
  pass(1min);
  EXPECT_TRUE(others.own.all());
  EXPECT_EQ(arrivals.size(), 4);
}

TEST_F(NodeTest, ANewOwnerAssumesThatARequestWasJustSent) {
  edit([](Endpoint& endpoint) { endpoint.rate_limit = must(Rate::parse("1/m")); });
  lose_slots();
  submit();
  free_slots();
  pass(59s);
  EXPECT_TRUE(arrivals.empty());
  pass(2s);
  EXPECT_EQ(arrivals.size(), 1);
}

TEST_F(NodeTest, NothingOfAnotherNodesLaneExpiresHere) {
  answer_all_with(500);
  edit([](Endpoint& endpoint) { endpoint.retry = {{1h}}; });
  submit();
  lose_slots();
  process->loop.step_clock(100h);
  pass(2min);
  EXPECT_EQ(first_delivery().state, DeliveryState::pending);
  free_slots();
  EXPECT_EQ(first_delivery().failure_reason, "expired");
}

TEST_F(NodeTest, AnEndpointThatItHasNotHeardOfIsNotTakenForRemoved) {
  must(others.change_elsewhere({.endpoints = {sample_endpoint(2)}}));
  const auto fresh = LaneId::of(numbered<EndpointId>(2));
  const auto id = commit_elsewhere(fresh);
  hear({.filled = {fresh}});
  pass(1ms);
  EXPECT_EQ(logged(id).delivery.state, DeliveryState::succeeded);
}

TEST_F(NodeTest, ADeliveryThatCameInBehindARemovalIsCancelled) {
  must(others.change_elsewhere({.removed_endpoints = {numbered<EndpointId>(1)}}));
  hear({.has_news = true});
  const auto id = commit_elsewhere(lane);
  hear({.filled = {lane}});
  EXPECT_EQ(logged(id).delivery.state, DeliveryState::cancelled);
}

TEST_F(NodeTest, ATenantThatItHasNotHeardOfIsNotTakenForRemoved) {
  must(others.change_elsewhere({.tenants = {Tenant::make("new", sample_time)}}));
  const auto state_for = [this](const std::string& tenant) {
    const auto to =
        LaneId::of_callbacks(TenantMark::of(tenant, 0), sample_callback->destination.url.origin);
    const auto id = commit_elsewhere(to, tenant, sample_callback);
    hear({.filled = {to}});
    return logged(id).delivery.state;
  };
  EXPECT_EQ(state_for("new"), DeliveryState::succeeded);
  EXPECT_EQ(state_for("gone"), DeliveryState::cancelled);
}

TEST_F(NodeTest, ANodeThatTheStoreRefusesGivesUpItsSlotsAndSaysWhy) {
  others.refusal = "The master key has changed.";
  pass(1s);
  EXPECT_TRUE(others.own.none());
  EXPECT_EQ(others.last_renewal.problem, others.refusal);
  EXPECT_FALSE(is_ready());
}

TEST_F(NodeTest, ANodeThatCannotRecordGivesUpItsSlotsAndStandsBackForAWhile) {
  hang();
  submit();
  process->store.disk_full = true;
  answer_hanging(200);
  pass(5s);
  EXPECT_TRUE(others.own.none());
  EXPECT_THAT(others.last_renewal.problem, HasSubstr("The disk is full."));
  EXPECT_FALSE(is_ready());

  process->store.disk_full = false;
  pass(10s);
  EXPECT_TRUE(others.own.none());
  pass(SelfCheck::stands_back_for);
  EXPECT_TRUE(others.own.all());
  EXPECT_TRUE(is_ready());
}

TEST_F(NodeTest, AFreezeDoesNotCountAsAWriterThatIsStuck) {
  const auto fitness_after_20s = [&](Duration between_leases) {
    SelfCheck check({.store = process->commits,
                     .registry = process->registry,
                     .profiles = profiles,
                     .dispatcher = process->dispatcher});
    check.note_catch_up_started(0s);
    for (Duration now = between_leases; now <= 20s; now += between_leases)
      check.note_lease({}, now);
    return check.look(20s).fitness;
  };
  EXPECT_EQ(fitness_after_20s(1s), Fitness::impaired);
  EXPECT_EQ(fitness_after_20s(20s), Fitness::fit);
}

TEST_F(NodeTest, ANodeThatCannotReadPagesGivesUpItsSlots) {
  process->store.pages_fail = true;
  commit_elsewhere(lane);
  hear({.filled = {lane}});
  pass(5s);
  EXPECT_TRUE(others.own.none());
}

TEST_F(NodeTest, ANodeThatHasNoSocketsGivesUpItsSlots) {
  receiver = [](const Arrival&) {
    return Reply{.error = AttemptError::connect, .never_left = true};
  };
  submit();
  pass(5s);
  EXPECT_TRUE(others.own.none());
}

TEST_F(NodeTest, ANodeThatLacksAProfileStoresItsEventsForTheOthers) {
  auto foreign = endpoint();
  foreign.destination.profile = "theirs";
  must(others.change_elsewhere({.endpoints = {foreign}}));
  hear({.has_news = true});
  submit();
  pass(2s);
  EXPECT_EQ(first_delivery().state, DeliveryState::pending);
  EXPECT_TRUE(others.own.none());
  EXPECT_THAT(others.last_renewal.problem, HasSubstr("the profile theirs"));
}

TEST_F(NodeTest, CatchesUpBeforeItCallsATenantUnknown) {
  must(others.change_elsewhere({.tenants = {Tenant::make("new", sample_time)}}));
  EXPECT_TRUE(accept({{.tenant = "new", .type = "order.shipped", .data = "{}"}}));
}

TEST_F(NodeTest, AChangeThatAnotherNodeOvertakesIsPlannedAgain) {
  auto theirs = endpoint();
  theirs.description = "theirs";
  others.rival = {.endpoints = {theirs}};
  process->registry.change(
      [this](const Directory&) {
        auto mine = endpoint();
        mine.name = "mine";
        return DirectoryChange{.endpoints = {mine}};
      },
      [](const auto&) {});
  pass();
  EXPECT_EQ(endpoint().name, "mine");
  EXPECT_EQ(endpoint().description, "theirs");
  EXPECT_TRUE(others.told.back().has_news);
}

TEST_F(NodeTest, LearnsOfSubscriptionsWithinASecondWithNoHint) {
  others.subscriptions = {{.tenant = "default",
                           .reference = "ERP-1",
                           .events = {"*"},
                           .expires_at = sample_time + 1h,
                           .callback = sample_callback}};
  pass(1s);
  accept({{.tenant = "default", .type = "order.shipped", .reference = "ERP-1", .data = "{}"}});
  EXPECT_EQ(accepted.size(), 2);
}

}  // namespace
}  // namespace hookspool
