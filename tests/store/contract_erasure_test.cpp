#include <limits>

#include "store/contract.hpp"

namespace hookspool {
namespace {

constexpr auto last_tick = std::numeric_limits<std::int64_t>::max();
constexpr auto personal_data = R"({"name":"Ann Müller"})";

AttemptRecord answered(DeliveryId id, DeliveryState state, int number = 1) {
  return {.delivery_id = id,
          .attempt = Attempt{.number = number,
                             .status = 418,
                             .detail = "The receiver answered 418.",
                             .response_body = "Dear Ann"},
          .state = state,
          .ended_at = sample_time};
}

/// Takes all steps of an erasure, and adds them up.
Erased erase_whole(Store& store, ErasureStep step, Time now) {
  Erased total;
  for (total.next = step.from; total.next;) {
    step.from = *total.next;
    const auto done = must(store.upkeep().erase(step, now));
    total.next = done.next;
    total.count += done.count;
    total.lanes.insert(total.lanes.end(), done.lanes.begin(), done.lanes.end());
  }
  return total;
}

/// How many events a whole pass has erased, and how many it has kept.
std::pair<int, int> expire_whole(Store& store, Time cutoff, std::int64_t from = 0) {
  std::pair<int, int> total;
  for (PurgeStep step{.next = from}; step.next;) {
    step = must(store.upkeep().expire_payloads(*step.next, cutoff, cutoff + 1h));
    total.first += static_cast<int>(step.removed);
    total.second += static_cast<int>(step.kept);
  }
  return total;
}

Event event_of(LogReader& log, DeliveryId id) {
  return must(must(log.find_event(must(must(log.find_delivery(id))).delivery.event_id))).event;
}

TEST_P(StoreContract, AnErasureTakesTheDataAndTheRepliesAndLeavesTheLog) {
  const auto item =
      prepared({.reference = "ERP-1", .idempotency_key = "k", .data = personal_data}, {2, 1, 3});
  const auto other = prepared({.reference = "ERP-1", .data = "[1]"});
  must(commit({item, other}));
  const auto failed = item.deliveries[2].id;
  record(answered(failed, DeliveryState::failed));
  record(answered(other.deliveries[0].id, DeliveryState::succeeded));

  const auto erased = must(store->upkeep().erase({.event = item.event->id}, now + 1h));
  EXPECT_EQ(erased.count, 1);
  EXPECT_EQ(erased.next, std::nullopt);
  EXPECT_THAT(erased.lanes, ElementsAre(numbered<LaneId>(1), numbered<LaneId>(2)));
  while (must(store->upkeep().tidy()) != Untidiness::none) {
  }
  reopen();

  const auto [event, deliveries] = must(must(log->find_event(item.event->id)));
  EXPECT_EQ(event.data, "");
  EXPECT_EQ(event.erased_at, now + 1h);
  EXPECT_EQ(event.reference, "ERP-1");
  EXPECT_EQ(event.idempotency_key, "k");
  EXPECT_THAT(deliveries, testing::Each(testing::Field(&Delivery::erased_at, now + 1h)));
  EXPECT_EQ(delivery(item.deliveries[0].id).delivery.state, DeliveryState::cancelled);
  EXPECT_EQ(delivery(item.deliveries[0].id).delivery.next_attempt_at, std::nullopt);
  EXPECT_TRUE(delivery(failed).delivery.is_exception);
  const auto attempt = delivery(failed).attempts.at(0);
  EXPECT_EQ(attempt.response_body, "");
  EXPECT_EQ(attempt.status, 418);
  EXPECT_EQ(attempt.detail, "The receiver answered 418.");
  EXPECT_EQ(must(store->upkeep().count_pending("default")), 0);
  EXPECT_THAT(must(log->list_events({.limit = 9})),
              ElementsAre(testing::Field(&Event::erased_at, std::nullopt),
                          testing::Field(&Event::erased_at, now + 1h)));

  EXPECT_EQ(event_of(*log, other.deliveries[0].id).data, "[1]");
  EXPECT_EQ(delivery(other.deliveries[0].id).attempts.at(0).response_body, "Dear Ann");
}

TEST_P(StoreContract, AnEventIsErasedOnlyOnceAndOnlyByItsWholeId) {
  const auto id = add();
  const auto event = event_of(*log, id).id;
  const EventId other{{.tick = event.tick, .salt = event.salt + 1}};
  EXPECT_EQ(must(store->upkeep().erase({.event = other}, now)).count, 0);
  EXPECT_EQ(must(store->upkeep().erase({.event = event}, now + 1h)).count, 1);
  EXPECT_EQ(must(store->upkeep().erase({.event = event}, now + 2h)).count, 0);
  EXPECT_EQ(event_of(*log, id).erased_at, now + 1h);
}

TEST_P(StoreContract, AnErasureKeepsToItsTenantItsReferenceAndItsTicks) {
  const std::vector made{add({.reference = "a"}),
                         add({.reference = "a"}),
                         add({.tenant = "other", .reference = "a"}),
                         add({.reference = "b"}),
                         add(),
                         add({.reference = "a"})};
  const auto are_erased = [&] {
    std::string marks;
    for (const auto id : made) marks += event_of(*log, id).erased_at ? 'x' : '-';
    return marks;
  };
  const ErasureStep some{.tenant = "default",
                         .reference = "a",
                         .from = event_of(*log, made[1]).id.tick,
                         .until = event_of(*log, made[5]).id.tick};
  EXPECT_EQ(erase_whole(*store, some, now).count, 1);
  EXPECT_EQ(are_erased(), "-x----");
  EXPECT_EQ(erase_whole(*store, {.tenant = "default", .until = last_tick}, now).count, 4);
  EXPECT_EQ(are_erased(), "xx-xxx");
}

TEST_P(StoreContract, ALargeErasureTakesSeveralSteps) {
  Parcel parcel;
  while (parcel.size() < 1500) parcel.push_back(prepared());
  must(commit(parcel));
  const ErasureStep all{.tenant = "default", .until = last_tick};
  const auto first = must(store->upkeep().erase(all, now));
  EXPECT_GT(must(first.next), parcel.at(first.count - 1).event->id.tick);
  EXPECT_LE(must(first.next), parcel.at(first.count).event->id.tick);
  EXPECT_EQ(first.count + erase_whole(*store, all, now).count, parcel.size());
  EXPECT_THAT(must(log->summarize_lanes()), IsEmpty());
}

TEST_P(StoreContract, AnErasureStoresItsRecordEvenIfItFindsNothing) {
  const auto id = add({.data = personal_data});
  const ErasureStep step{
      .tenant = "default",
      .reference = "unknown",
      .until = last_tick,
      .record = {.audit = {{.id = {ids.next(now)}, .at = now, .action = "POST"}}}};
  EXPECT_EQ(must(store->upkeep().erase(step, now)).count, 0);
  EXPECT_EQ(event_of(*log, id).data, personal_data);
  EXPECT_EQ(must(log->list_audit({.limit = 9})).size(), 1);
}

TEST_P(StoreContract, AnErasureWhoseKeyIsTakenErasesNothing) {
  const auto id = add({.data = personal_data});
  StoredAnswer answer{.id = "k", .request = "POST", .holder = "one", .expires_at = now + 1h};
  must(store->apply({.answer = answer}));
  answer.holder = "other";
  const ErasureStep step{.event = event_of(*log, id).id, .record = {.answer = answer}};
  EXPECT_EQ(error_of(store->upkeep().erase(step, now)).code, Code::idempotency_conflict);
  EXPECT_EQ(event_of(*log, id).data, personal_data);
}

TEST_P(StoreContract, AnErasureHandsTheTurnToTheNextDeliveryThatStays) {
  add({.reference = "a", .ordering_key = "k"});
  add({.reference = "a", .ordering_key = "k"});
  const auto next = add({.ordering_key = "k"});
  const auto last = add({.ordering_key = "k"});
  erase_whole(*store, {.tenant = "default", .reference = "a", .until = last_tick}, now);
  EXPECT_EQ(delivery(next).delivery.next_attempt_at, now);
  EXPECT_EQ(delivery(last).delivery.next_attempt_at, std::nullopt);
}

TEST_P(StoreContract, AnErasedEventIsNeitherRetriedNorReplayed) {
  must(store->apply({.endpoints = {sample_endpoint(1), sample_endpoint(2)}}));
  const auto id = add();
  const auto event = event_of(*log, id).id;
  record(answered(id, DeliveryState::failed));
  Upkeep& upkeep = store->upkeep();
  must(upkeep.erase({.event = event}, now));

  const auto refusal = error_of(upkeep.act_on(id, DeliveryAction::retry, now));
  EXPECT_EQ(refusal.code, Code::conflict);
  EXPECT_THAT(refusal.detail, HasSubstr("erased"));
  EXPECT_EQ(must(upkeep.apply_replay({.endpoint = numbered<EndpointId>(1), .ended = {id}}, now)),
            0);
  EXPECT_EQ(must(upkeep.apply_replay(
                {.endpoint = numbered<EndpointId>(2), .missing = {{event, {ids.next(now)}}}}, now)),
            0);
  EXPECT_EQ(must(upkeep.count_pending("default")), 0);
  EXPECT_EQ(must(log->scan_events({.tenant = "default", .until = now + 1h, .max_count = 9}))
                .at(0)
                .event.erased_at,
            now);
  EXPECT_EQ(must(must(log->find_for_sending(id))).event->erased_at, now);

  must(upkeep.act_on(id, DeliveryAction::dismiss, now));
  must(store->apply({.removed_endpoints = {numbered<EndpointId>(1)}}));
  EXPECT_THAT(detail_of(upkeep.act_on(id, DeliveryAction::retry, now)), HasSubstr("deleted"));
}

TEST_P(StoreContract, AnAttemptThatEndsAfterTheErasureLosesItsReply) {
  const std::vector made{add({.reference = "a"}), add({.reference = "a"}), add(), add()};
  erase_whole(*store, {.tenant = "default", .reference = "a", .until = last_tick}, now);
  must(store->upkeep().act_on(made[2], DeliveryAction::cancel, now));
  auto again = answered(made[1], DeliveryState::pending);
  again.next_attempt_at = now;
  must(store->commit({.attempts = {answered(made[0], DeliveryState::succeeded), again,
                                   answered(made[2], DeliveryState::succeeded),
                                   answered(made[3], DeliveryState::succeeded)}}));

  std::vector<std::string> replies;
  replies.reserve(made.size());
  for (const auto id : made) replies.push_back(delivery(id).attempts.at(0).response_body);
  EXPECT_THAT(replies, ElementsAre("", "", "Dear Ann", "Dear Ann"));
  EXPECT_EQ(delivery(made[0]).delivery.state, DeliveryState::succeeded);
  EXPECT_EQ(delivery(made[1]).delivery.state, DeliveryState::cancelled);
}

TEST_P(StoreContract, TheKeyOfAnErasedEventStillAnswersARepeat) {
  const auto first =
      must(commit({prepared({.idempotency_key = "k", .data = personal_data})})).at(0);
  must(store->upkeep().erase({.event = first.id}, now));
  for (const auto* data : {personal_data, "[2]"}) {
    const auto repeat = must(commit({prepared({.idempotency_key = "k", .data = data})})).at(0);
    EXPECT_TRUE(repeat.duplicate);
    EXPECT_EQ(repeat.id, first.id);
    EXPECT_EQ(repeat.deliveries, first.deliveries);
  }
  EXPECT_EQ(must(must(log->find_event(first.id))).event.data, "");
  EXPECT_THAT(detail_of(commit({prepared({.type = "other", .idempotency_key = "k"})})),
              AllOf(HasSubstr("The `type` differs."), Not(HasSubstr("`data`"))));
}

TEST_P(StoreContract, OnlyThePayloadsOfOldFinishedEventsExpire) {
  must(store->apply({.tenants = {Tenant::make("default", now)}}));
  const auto pending = add({.data = personal_data});
  const auto failed = add({.data = personal_data});
  const auto finished = add({.data = personal_data});
  const auto cutoff = now += 1min;
  const auto young = add({.data = personal_data});
  record(answered(failed, DeliveryState::failed));
  for (const auto id : {finished, young}) record(answered(id, DeliveryState::succeeded));

  EXPECT_EQ(expire_whole(*store, cutoff), std::pair(1, 2));
  EXPECT_EQ(event_of(*log, finished).erased_at, cutoff + 1h);
  EXPECT_EQ(event_of(*log, finished).data, "");
  EXPECT_EQ(delivery(finished).attempts.at(0).response_body, "");
  for (const auto id : {pending, failed, young}) EXPECT_EQ(event_of(*log, id).data, personal_data);

  reopen();
  must(store->upkeep().announce({failed}, {}));
  EXPECT_EQ(expire_whole(*store, cutoff), std::pair(0, 2));
  must(store->upkeep().act_on(failed, DeliveryAction::dismiss, now));
  record(answered(pending, DeliveryState::succeeded));
  EXPECT_EQ(expire_whole(*store, cutoff), std::pair(2, 0));
  EXPECT_EQ(expire_whole(*store, cutoff), std::pair(0, 0));
  EXPECT_EQ(must(store->upkeep().purge(0, cutoff)).removed, 3);
}

TEST_P(StoreContract, APassThatStartsLaterLeavesTheEarlierPayloadsToTheNext) {
  Parcel parcel;
  while (parcel.size() < 500) parcel.push_back(prepared({}, {}));
  must(commit({parcel.begin(), parcel.begin() + 100}));
  must(commit({parcel.begin() + 100, parcel.end()}));
  EXPECT_EQ(expire_whole(*store, now + 1h, parcel[100].event->id.tick), std::pair(400, 0));
  EXPECT_EQ(expire_whole(*store, now + 1h), std::pair(100, 0));
}

TEST_P(StoreContract, ThePayloadOfAnEventThatIsCommittedLateStillExpires) {
  const auto late = prepared({}, {});
  must(commit({prepared({}, {})}));
  EXPECT_EQ(expire_whole(*store, now + 1h), std::pair(1, 0));
  must(commit({late}));
  EXPECT_EQ(expire_whole(*store, now + 1h), std::pair(1, 0));
}

}  // namespace
}  // namespace hookspool
