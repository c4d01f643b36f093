#include "store/contract.hpp"

namespace hookspool {
namespace {

constexpr LaneId first_lane{{.tick = 1, .salt = 7}};

std::vector<DeliveryId> due(Store& store, Time now, Queue queue = Queue::fresh) {
  std::vector<DeliveryId> found;
  for (const auto& delivery :
       must(store.read_page(
                {.lane = first_lane, .queue = queue, .max_count = 99, .max_bytes = 9999}, now))
           .deliveries)
    found.push_back(delivery.id);
  return found;
}

AttemptRecord retry_in(Duration wait, DeliveryId id, Time now) {
  return {.delivery_id = id,
          .attempt = Attempt{.number = 1},
          .next_attempt_at = now + wait,
          .ended_at = now};
}

AttemptRecord ending(DeliveryId id, Time now) {
  return {.delivery_id = id, .state = DeliveryState::failed, .ended_at = now, .is_ordered = true};
}

TEST_P(StoreContract, OnlyTheOldestOfASequenceIsDue) {
  const std::vector a{add({.ordering_key = "a"}), add({.ordering_key = "a"}),
                      add({.ordering_key = "a", .deliver_at = now + 9h}),
                      add({.ordering_key = "a"})};
  const auto b = add({.ordering_key = "b"}, {1, 2});
  EXPECT_THAT(due(*store, now), ElementsAre(a[0], b));
  EXPECT_EQ(delivery(a[1]).delivery.next_attempt_at, std::nullopt);
  record(retry_in(1min, a[0], now));
  reopen();
  EXPECT_THAT(due(*store, now + 24h), ElementsAre(b));

  for (int again = 0; again < 2; ++again) {
    record(ending(a[0], now + 1h));
    EXPECT_THAT(due(*store, now + 24h), ElementsAre(a[1], b));
  }
  record(ending(a[1], now + 2h));
  EXPECT_THAT(due(*store, now + 9h - 1us), ElementsAre(b));
  EXPECT_THAT(due(*store, now + 9h), ElementsAre(b, a[2]));
  record(ending(a[2], now + 9h));
  EXPECT_EQ(must(store->read_oldest(first_lane, now + 24h, 9)).back().first_due_at, now + 9h)
      << "it could not be due before the one ahead of it";
}

TEST_P(StoreContract, RemovingAnEndpointCancelsWhatWaitsForItsTurn) {
  add({.ordering_key = "a"});
  const auto second = add({.ordering_key = "a"});
  must(store->apply({.removed_endpoints = {numbered<EndpointId>(1)}}));
  EXPECT_EQ(delivery(second).delivery.state, DeliveryState::cancelled);
}

TEST_P(StoreContract, GivesTheOldestPendingUpToACutoffAndOneMore) {
  std::vector<DeliveryId> made;
  for (int i = 0; i < 5; ++i, now += 1h) made.push_back(add({.ordering_key = i == 2 ? "k" : ""}));
  record(retry_in(99h, made[0], now));
  record({.delivery_id = made[1], .state = DeliveryState::failed});
  const auto oldest = must(store->read_oldest(first_lane, sample_time + 2h, 9));
  ASSERT_THAT(ids_of(oldest), ElementsAre(made[0], made[2], made[3]));
  EXPECT_EQ(std::tuple(oldest[0].first_due_at, oldest[0].is_ordered, oldest[1].is_ordered),
            std::tuple(sample_time, false, true));
  EXPECT_EQ(must(store->read_oldest(first_lane, now, 2)).size(), 2);
}

TEST_P(StoreContract, MakesRetriesDueInStepsAndNothingElse) {
  const std::vector made{add(), add(), add(), add({}, {2}), add({.deliver_at = now + 1h})};
  for (const auto id : std::span(made).first(4)) record(retry_in(1h, id, now));
  now += 1s;
  EXPECT_EQ(must(store->make_retries_due(first_lane, now, 2)), 2);
  record(retry_in(5min, made[0], now));
  EXPECT_EQ(must(store->make_retries_due(first_lane, now, 2)), 1);
  EXPECT_THAT(due(*store, now, Queue::retries), ElementsAre(made[1], made[2]));
  EXPECT_THAT(due(*store, now), IsEmpty());
  EXPECT_EQ(delivery(made[3]).delivery.next_attempt_at, sample_time + 1h);
}

TEST_P(StoreContract, RewindsWaitsButNotAppointments) {
  const std::vector made{add(), add(), add({.deliver_at = now + 1h})};
  record(retry_in(5min, made[1], now));
  EXPECT_EQ(must(store->rewind(now)), 0);
  EXPECT_EQ(must(store->rewind(now - 6h)), 2);
  EXPECT_EQ(must(store->rewind(now - 5h)), 0);
  EXPECT_EQ(delivery(made[0]).delivery.next_attempt_at, now - 6h);
  EXPECT_EQ(delivery(made[1]).delivery.next_attempt_at, now - 6h + 5min);
  EXPECT_EQ(delivery(made[2]).delivery.next_attempt_at, now + 1h);
}

TEST_P(StoreContract, KeepsKeys) {
  const ApiKey key{.id = numbered<KeyId>(1),
                   .tenant = "t",
                   .name = "n",
                   .digest = "d",
                   .created_at = now,
                   .expires_at = now + 1h,
                   .callbacks = CallbackRights::own,
                   .is_portal_link = true};
  must(store->apply({.keys = {key, {.id = numbered<KeyId>(2), .digest = "e"}}}));
  must(store->apply({.removed_keys = {numbered<KeyId>(2)}}));
  reopen();
  EXPECT_THAT(must(store->recover()).directory.keys,
              ElementsAre(testing::FieldsAre(key.id, Role::submit, "t", "n", "d", now, now + 1h,
                                             CallbackRights::own, true)));
}

TEST_P(StoreContract, KeepsEventTypes) {
  const EventType type{.name = "a",
                       .description = "d",
                       .schema = "{}",
                       .example = "[1.0]",
                       .is_archived = true,
                       .created_at = now,
                       .updated_at = now + 1h};
  must(store->apply({.event_types = {{.name = "a"}, {.name = "b"}}}));
  must(store->apply({.event_types = {type}, .removed_event_types = {"b"}}));
  reopen();
  EXPECT_THAT(
      must(store->recover()).directory.event_types,
      ElementsAre(testing::FieldsAre("a", "d", "{}", "[1.0]", true, now, now + 1h, IsEmpty())));
}

TEST_P(StoreContract, ACancelledDeliveryLeavesNoDateOnThoseBehindIt) {
  const std::vector made{add({.ordering_key = "k", .deliver_at = now + 168h}),
                         add({.ordering_key = "k", .deliver_at = now + 2s}),
                         add({.ordering_key = "k"})};
  must(store->upkeep().act_on(made[0], DeliveryAction::cancel, now));
  EXPECT_EQ(delivery(made[1]).delivery.next_attempt_at, now + 2s);
  record(ending(made[1], now + 3s));
  EXPECT_THAT(due(*store, now + 3s), ElementsAre(made[2]));
  EXPECT_EQ(must(store->read_oldest(first_lane, now + 1h, 9)).at(0).first_due_at, now + 3s);
}

TEST_P(StoreContract, AReplayPutsASequenceInTheOrderOfItsEvents) {
  must(store->apply({.endpoints = {sample_endpoint(1)}}));
  const auto missing = must(commit({prepared({.ordering_key = "k"}, {})})).at(0).id;
  const auto ended = add({.ordering_key = "k"});
  const auto also_missing = must(commit({prepared({.ordering_key = "k"}, {})})).at(0).id;
  const auto pending = add({.ordering_key = "k"});
  record(ending(ended, now));
  const std::vector<DeliveryId> made{{ids.next(now)}, {ids.next(now)}};
  EXPECT_EQ(
      must(store->upkeep().apply_replay({.endpoint = numbered<EndpointId>(1),
                                         .ended = {ended},
                                         .missing = {{missing, made[0]}, {also_missing, made[1]}}},
                                        now)),
      3);
  for (const auto id : {made[0], ended, made[1], pending, add({.ordering_key = "k"})}) {
    ASSERT_THAT(due(*store, now), ElementsAre(id));
    record(ending(id, now));
  }
}

TEST_P(StoreContract, EquallyOldDeliveriesComeInTheOrderOfTheirIds) {
  const std::vector made{add(), add(), add()};
  record(retry_in(1h, made[1], now));
  EXPECT_EQ(ids_of(must(store->read_oldest(first_lane, now, 9))), made);
}

}  // namespace
}  // namespace hookspool
