#include <random>

#include "store/contract.hpp"

namespace hookspool {
namespace {

using State = DeliveryState;

AttemptRecord ended(DeliveryId id, State state, Time now) {
  return {.delivery_id = id,
          .attempt = Attempt{.number = 1, .duration = 2s},
          .state = state,
          .ended_at = now,
          .is_ordered = true};
}

TEST_P(StoreContract, AFailureIsAnnouncedOnceForEachTimeThatItFails) {
  must(store->apply({.endpoints = {sample_endpoint(1)}}));
  auto refused = prepared();
  refused.deliveries[0].refusal = "no";
  const auto first = must(commit({refused})).at(0).deliveries.at(0);
  const auto second = add();
  record(ended(second, State::failed, now));
  reopen();
  EXPECT_THAT(ids_of(must(store->upkeep().read_unannounced(9))), ElementsAre(first, second));

  const auto notice = prepared();
  must(store->upkeep().announce({first, second}, {notice}));
  record(ended(second, State::failed, now));
  EXPECT_THAT(must(store->upkeep().read_unannounced(9)), IsEmpty());
  EXPECT_TRUE(must(log->find_event(notice.event->id)));

  must(store->upkeep().act_on(second, DeliveryAction::retry, now));
  EXPECT_EQ(must(must(log->find_for_sending(second))).ladder_start, 1);
  record(ended(second, State::failed, now));
  EXPECT_THAT(ids_of(must(store->upkeep().read_unannounced(9))), ElementsAre(second));
}

TEST_P(StoreContract, ARetriedDeliveryGoesAheadOfTheLaterOnesOfItsKey) {
  must(store->apply({.endpoints = {sample_endpoint(1)}}));
  const std::vector made{add({.ordering_key = "k"}), add({.ordering_key = "k"}),
                         add({.ordering_key = "k"}), add({.ordering_key = "k"})};
  const auto due = [&] {
    std::vector<DeliveryId> found;
    std::ranges::copy_if(made, std::back_inserter(found), [&](auto id) {
      return delivery(id).delivery.next_attempt_at.has_value();
    });
    return found;
  };
  record(ended(made[0], State::failed, now));
  must(store->upkeep().act_on(made[0], DeliveryAction::retry, now));
  must(store->upkeep().act_on(made[3], DeliveryAction::cancel, now));
  EXPECT_THAT(due(), ElementsAre(made[0]));
  record(ended(made[0], State::succeeded, now));
  must(store->upkeep().act_on(made[3], DeliveryAction::retry, now));
  EXPECT_THAT(due(), ElementsAre(made[1]));
}

TEST_P(StoreContract, TwoReplaysAtOnceMakeOneDelivery) {
  must(store->apply({.endpoints = {sample_endpoint(1)}}));
  const auto event = must(commit({prepared({}, {})})).at(0).id;
  for (const std::size_t made : {1U, 0U}) {
    EXPECT_EQ(must(store->upkeep().apply_replay(
                  {.endpoint = numbered<EndpointId>(1),
                   .missing = {{.event = event, .delivery = {ids.next(now)}}}},
                  now)),
              made);
  }
}

TEST_P(StoreContract, TheCountsOfLanesFollowEveryChange) {
  std::mt19937 random(7);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same run each time
  must(store->apply({.endpoints = {sample_endpoint(1), sample_endpoint(2)}}));
  std::vector made{add()};
  for (int step = 0; step < 200; ++step) {
    const auto id = made[random() % made.size()];
    switch (random() % 3) {
      case 0:
        made.push_back(add({.ordering_key = random() % 2 == 0 ? "k" : ""},
                           {1 + static_cast<int>(random() % 2)}));
        break;
      case 1: record(ended(id, random() % 2 == 0 ? State::failed : State::succeeded, now)); break;
      default:
        std::ignore = store->upkeep().act_on(id, static_cast<DeliveryAction>(random() % 3), now);
    }
  }
  must(store->apply({.removed_endpoints = {numbered<EndpointId>(2)}}));

  const auto lanes = must(log->summarize_lanes());
  ASSERT_EQ(lanes.size(), 2);
  for (const auto& summary : lanes) {
    DeliveryFilter all;
    all.endpoint = summary.lane.endpoint();
    all.limit = 999;
    const auto deliveries = must(log->list_deliveries(all));
    EXPECT_EQ(summary.pending, std::ranges::count(deliveries, State::pending, &Delivery::state));
    EXPECT_EQ(summary.exceptions, std::ranges::count(deliveries, true, &Delivery::is_exception));
  }
}

TEST_P(StoreContract, SumsUpActivityInSpans) {
  now = std::chrono::floor<std::chrono::hours>(now);
  record(ended(add({.idempotency_key = "k"}), State::succeeded, now + 4min));
  add({.idempotency_key = "k"});
  record(ended(add(), State::failed, now + 10min));
  using testing::FieldsAre;
  EXPECT_THAT(
      must(log->read_activity(now, 5min, 3)),
      ElementsAre(FieldsAre(now, 2, 1, 1, 0, 2s, 2s), FieldsAre(now + 5min, 0, 0, 0, 0, 0s, 0s),
                  FieldsAre(now + 10min, 0, 1, 0, 1, 2s, 2s)));
}

TEST_P(StoreContract, ALateSuccessEndsTheExceptionAndItsNotice) {
  const std::vector made{add(), add()};
  for (const auto id : made) record(ended(id, State::failed, now));
  must(store->upkeep().act_on(made[1], DeliveryAction::dismiss, now));
  for (const auto id : made) record(ended(id, State::succeeded, now));
  EXPECT_THAT(must(log->summarize_lanes()), IsEmpty());
  EXPECT_THAT(must(store->upkeep().read_unannounced(9)), IsEmpty());

  const auto notice = prepared();
  EXPECT_EQ(error_of(store->upkeep().announce({made[0]}, {notice})).code, Code::conflict);
  EXPECT_FALSE(must(log->find_event(notice.event->id)));
}

}  // namespace
}  // namespace hookspool
