// Lists of attempts, lists that start with the oldest, resends, and the erasure of one reply.

#include <algorithm>

#include "hookspool/store/attempt_search.hpp"
#include "store/contract.hpp"

namespace hookspool {
namespace {

using enum DeliveryState;

AttemptRecord answered(DeliveryId id, int number, int status, DeliveryState state, Time now) {
  return {.delivery_id = id,
          .attempt = Attempt{.number = number,
                             .started_at = now,
                             .status = status,
                             .response_body = "reply " + std::to_string(number)},
          .state = state,
          .next_attempt_at = state == pending ? std::optional(now + 1h) : std::nullopt,
          .ended_at = now};
}

/// By its stopwatch each step takes an hour, so the search ends after its first.
LogSearch hurried(std::size_t step) {
  return {.bound = {.stopwatch = [now = Duration()]() mutable { return now += 1h; },
                    .first_step = step}};
}

/// The ids of all pages.
std::vector<AttemptId> attempts_found(LogReader& log, AttemptFilter filter) {
  std::vector<AttemptId> found;
  filter.deliveries.limit = 2;
  for (int pages = 0; pages < 99; ++pages) {
    const auto page = must(search_attempts(log, filter, hurried(2)));
    EXPECT_LE(page.items.size(), 2U);
    for (const auto& item : page.items) found.push_back(item.id());
    if (!page.next) return found;
    filter.cursor = AttemptId::parse(page.next->text());
  }
  ADD_FAILURE() << "The search does not end.";
  return found;
}

/// The ids of all pages, oldest first.
template <class Filter>
std::vector<IdBits> found_from_oldest(LogReader& log, Filter filter, const LogSearch& search) {
  std::vector<IdBits> found;
  filter.limit = 2;
  for (filter.after = IdBits(); filter.after;) {
    const auto page = must(search_log(log, filter, search));
    for (const auto& item : page.items) found.push_back(item.id);
    filter.after = page.next;
  }
  return found;
}

TEST_P(StoreContract, AnAttemptThatEndsAfterItsDeliveryWasPurgedLeavesNothing) {
  must(store->apply({.endpoints = {sample_endpoint(1)}}));
  const auto id = add();
  must(store->upkeep().act_on(id, DeliveryAction::cancel, now));
  EXPECT_EQ(must(store->upkeep().purge(0, now + 1h)).removed, 1U);
  record(answered(id, 1, 200, succeeded, now));
  EXPECT_THAT(must(log->find_attempts({&id, 1})), testing::IsEmpty());
}

TEST_P(StoreContract, EveryListCanStartWithTheOldest) {
  must(store->apply({.endpoints = {sample_endpoint(1), sample_endpoint(2)}}));
  for (int i = 0; i < 18; ++i) {
    now += 1s;
    const auto id = add({.tenant = i % 2 == 0 ? "default" : "other",
                         .type = i % 3 == 0 ? "rare" : "usual",
                         .reference = i % 4 == 0 ? "R" : ""},
                        {1, 2});
    if (i % 5 < 3) record(answered(id, 1, 200, i % 5 == 0 ? failed : succeeded, now));
  }
  const auto compare = [&](auto filter, auto list) {
    filter.limit = 99;
    const auto newest_first = ids_of(must((*log.*list)(filter)));
    EXPECT_GT(newest_first.size(), 2U);
    EXPECT_EQ(found_from_oldest(*log, filter, hurried(3)),
              std::vector<IdBits>(newest_first.rbegin(), newest_first.rend()));
  };
  for (const auto& filter : std::vector<LogFilter>{{},
                                                   {.tenant = "other"},
                                                   {.type = "rare"},
                                                   {.reference = "R"},
                                                   {.since = now - 9s, .until = now - 2s}}) {
    compare(filter, &LogReader::list_events);
    compare(DeliveryFilter{filter}, &LogReader::list_deliveries);
  }
  for (const auto& filter : std::vector<DeliveryFilter>{{.state = succeeded},
                                                        {.state = pending},
                                                        {.endpoint = numbered<EndpointId>(1)},
                                                        {.only_exceptions = true}})
    compare(filter, &LogReader::list_deliveries);
}

TEST_P(StoreContract, ASearchFromTheOldestKeepsToItsTypesItsTextAndItsFirstTick) {
  std::vector<IdBits> made;
  for (const auto* type : {"a", "b", "c", "a", "d", "b"})
    made.push_back(add({.type = type, .reference = std::string("R-") + type}));

  auto search = hurried(4);
  search.types = {"b", "a"};
  EXPECT_THAT(found_from_oldest(*log, DeliveryFilter(), search),
              ElementsAre(made[0], made[1], made[3], made[5]));
  search.types = {"b", "c", "d"};
  search.first_tick = made[1].tick;
  EXPECT_THAT(found_from_oldest(*log, DeliveryFilter(), search),
              ElementsAre(made[2], made[4], made[5]));
  search = hurried(4);
  search.text = "R-a";
  EXPECT_THAT(found_from_oldest(*log, DeliveryFilter(), search), ElementsAre(made[0], made[3]));
}

TEST_P(StoreContract, ASearchFindsWhatIsOnAChannel) {
  const std::vector made{add({.channels = {"eu", "vip"}}), add(), add({.channels = {"us"}}),
                         add({.channels = {"eu"}})};
  for (const auto id : made) record(answered(id, 1, 200, succeeded, now));
  auto search = hurried(9);
  search.channel = "eu";
  EXPECT_THAT(found_from_oldest(*log, DeliveryFilter(), search), ElementsAre(made[0], made[3]));
  search.channel = "vip";
  EXPECT_THAT(ids_of(must(search_log(*log, LogFilter{.limit = 9}, search)).items),
              ElementsAre(delivery(made[0]).delivery.event_id));
  const auto page = must(search_attempts(*log, {.deliveries = {{.limit = 9}}}, search));
  ASSERT_EQ(page.items.size(), 1U);
  EXPECT_EQ(page.items[0].delivery.id, made[0]);
}

TEST_P(StoreContract, AttemptsAreListedByDeliveryInBothOrdersAndFiltered) {
  must(store->apply({.endpoints = {sample_endpoint(1), sample_endpoint(2)}}));
  const auto old = add();
  for (int i = 0; i < 5; ++i) add();
  const auto young = add({}, {2});
  record(answered(young, 1, 302, succeeded, now));
  record(answered(old, 1, 200, pending, now));
  auto unanswered = answered(old, 2, 0, pending, now + 1min);
  auto timed_out = must(unanswered.attempt);
  timed_out.status.reset();
  timed_out.error = AttemptError::timeout;
  unanswered.attempt = timed_out;
  record(unanswered);
  record(answered(old, 3, 410, acknowledged, now + 2h));
  // An attempt's outcome does not change with the state of its delivery.
  must(store->upkeep().act_on(young, DeliveryAction::retry, now));
  reopen();

  const std::vector<AttemptId> all{{old, 1}, {old, 2}, {old, 3}, {young, 1}};
  EXPECT_EQ(attempts_found(*log, {.is_oldest_first = true}), all);
  EXPECT_THAT(attempts_found(*log, {}), ElementsAre(all[3], all[2], all[1], all[0]));
  EXPECT_THAT(attempts_found(*log, {.has_succeeded = true}), ElementsAre(all[3], all[2]));
  EXPECT_THAT(attempts_found(*log, {.has_succeeded = false}), ElementsAre(all[1], all[0]));
  EXPECT_THAT(attempts_found(*log, {.status_class = 0}), ElementsAre(all[1]));
  EXPECT_THAT(attempts_found(*log, {.status_class = 4}), ElementsAre(all[2]));
  EXPECT_THAT(attempts_found(*log, {.since = now + 1min, .until = now + 2h}), ElementsAre(all[1]));
  const DeliveryFilter to_second{.endpoint = numbered<EndpointId>(2)};
  EXPECT_THAT(attempts_found(*log, {.deliveries = to_second}), ElementsAre(all[3]));
  EXPECT_THAT(attempts_found(*log, {.deliveries = to_second, .cursor = all[2]}), IsEmpty());
  EXPECT_EQ(must(must(find_attempt(*log, all[2]))).attempt.response_body, "reply 3");
  EXPECT_FALSE(must(find_attempt(*log, {young, 2})));
}

TEST_P(StoreContract, OnlyTheFirstAttemptAfterARetryOrAReplayIsManual) {
  must(store->apply({.endpoints = {sample_endpoint(1), sample_endpoint(2)}}));
  const auto id = add();
  record(answered(id, 1, 500, failed, now));
  must(store->upkeep().act_on(id, DeliveryAction::retry, now));
  record(answered(id, 2, 500, pending, now));
  record(answered(id, 3, 200, succeeded, now));
  const DeliveryId made{ids.next(now)};
  must(store->upkeep().apply_replay(
      {.endpoint = numbered<EndpointId>(2), .missing = {{delivery(id).delivery.event_id, made}}},
      now));
  must(store->upkeep().act_on(made, DeliveryAction::cancel, now));
  record(answered(made, 1, 200, succeeded, now));

  std::vector<bool> marks;
  for (const auto& logged : must(log->find_attempts(std::vector{id, made})))
    marks.push_back(logged.attempt.is_manual);
  EXPECT_THAT(marks, ElementsAre(false, true, false, true));
}

TEST_P(StoreContract, AResendHasNoLadderUnlessItsDeliveryIsStillPending) {
  must(store->apply({.tenants = {Tenant::make("default", now)},
                     .endpoints = {sample_endpoint(1), sample_endpoint(2)}}));
  const auto id = add({.deliver_at = now + 24h});
  const auto event = delivery(id).delivery.event_id;
  const auto resend = [&](std::int64_t endpoint, std::optional<std::int64_t> most = {}) {
    return store->upkeep().resend({.event = event,
                                   .endpoint = numbered<EndpointId>(endpoint),
                                   .new_delivery = {ids.next(now)},
                                   .tenant = "default",
                                   .max_pending = most},
                                  now);
  };
  const auto ladder_start_if_due = [&](DeliveryId which) {
    EXPECT_EQ(delivery(which).delivery.next_attempt_at, now);
    return must(must(log->find_for_sending(which))).ladder_start;
  };

  EXPECT_EQ(must(resend(1)), id);
  EXPECT_EQ(ladder_start_if_due(id), 0);
  record(answered(id, 1, 500, pending, now));
  // However often it is asked for before it is made, it is one attempt beside the ladder's own.
  EXPECT_EQ(must(resend(1, 1)), id);
  EXPECT_EQ(must(resend(1, 1)), id);
  EXPECT_EQ(ladder_start_if_due(id), 1);
  EXPECT_EQ(resend(2, 1).error().code, Code::quota_exceeded);
  record(answered(id, 2, 200, succeeded, now));
  EXPECT_TRUE(delivery(id).attempts.at(1).is_manual);

  EXPECT_EQ(must(resend(1)), id);
  const auto made = must(resend(2));
  EXPECT_EQ(must(resend(2)), made);
  reopen();
  EXPECT_EQ(ladder_start_if_due(id), 3);
  EXPECT_EQ(ladder_start_if_due(made), 1);
  EXPECT_EQ(must(store->upkeep().count_pending("default")), 2);

  EXPECT_EQ(resend(3).error().code, Code::conflict);
  must(store->upkeep().erase({.event = event}, now));
  EXPECT_EQ(resend(1).error().code, Code::conflict);
  EXPECT_EQ(store->upkeep().resend({.event = numbered<EventId>(5)}, now).error().code,
            Code::not_found);
}

TEST_P(StoreContract, AResendWaitsForTheEarlierDeliveriesOfItsKey) {
  must(store->apply({.endpoints = {sample_endpoint(1)}}));
  const auto first = add({.ordering_key = "k"});
  const auto second = add({.ordering_key = "k"});
  must(store->upkeep().resend(
      {.event = delivery(second).delivery.event_id, .endpoint = numbered<EndpointId>(1)}, now));
  EXPECT_EQ(delivery(first).delivery.next_attempt_at, now);
  EXPECT_EQ(delivery(second).delivery.next_attempt_at, std::nullopt);
}

TEST_P(StoreContract, ErasingOneReplyLeavesTheOthersAndTheEvent) {
  const auto retried = add();
  const auto quick = add();
  must(store->commit({.attempts = {answered(retried, 1, 500, pending, now),
                                   answered(retried, 2, 200, succeeded, now)}}));
  const auto newest = add();
  record(answered(quick, 1, 200, succeeded, now));
  record(answered(newest, 1, 200, succeeded, now));
  for (const auto id : {newest, retried, retried, numbered<DeliveryId>(5)})
    must(store->upkeep().erase_reply(id, 1, {}));
  reopen();

  std::vector<std::string> replies;
  for (const auto& logged : must(log->find_attempts(std::vector{retried, quick, newest})))
    replies.push_back(logged.attempt.response_body);
  EXPECT_THAT(replies, ElementsAre("", "reply 2", "reply 1", ""));
  EXPECT_EQ(must(must(log->find_for_sending(retried))).event->data, "{}");
}

}  // namespace
}  // namespace hookspool
