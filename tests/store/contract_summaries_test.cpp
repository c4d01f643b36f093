// The statistics of the lanes, and the groups of exceptions.

#include "hookspool/store/summary_reader.hpp"
#include "store/contract.hpp"

namespace hookspool {
namespace {

AttemptRecord answered_with(int status, DeliveryId id, Time now, Duration duration = 1s) {
  return {
      .delivery_id = id,
      .attempt =
          Attempt{
              .number = 1, .started_at = now - duration, .duration = duration, .status = status},
      .state = status == 200 ? DeliveryState::succeeded : DeliveryState::failed,
      .ended_at = now,
      .is_ordered = true};
}

AttemptRecord unsent_for(std::string reason, DeliveryId id, Time now) {
  return {.delivery_id = id,
          .state = DeliveryState::failed,
          .failure_reason = std::move(reason),
          .ended_at = now};
}

AttemptSums sum_of_spans(LogReader& log, const StatisticsFilter& filter) {
  AttemptSums total;
  for (const auto& span : must(log.summaries().read_spans(filter))) total += span;
  return total;
}

using GroupSizes = std::vector<std::pair<std::string, std::int64_t>>;

GroupSizes sizes_of_groups(LogReader& log, const GroupFilter& filter = {.limit = 99}) {
  GroupSizes sizes;
  for (const auto& group : must(log.summaries().list_groups(filter)))
    sizes.emplace_back(group.id.cause, group.count);
  return sizes;
}

TEST(Spans, AreThoseOfTheFinestGrainThatReachesOverTheWindow) {
  const Time now(100 * 24h + 7min);
  const auto shape = [&](Duration window) {
    const auto spans = Spans::covering(window, now);
    return std::tuple(spans.step, spans.count, spans.start_of(spans.count - 1));
  };
  EXPECT_EQ(shape(1h), std::tuple(5min, 12U, now - 2min));
  EXPECT_EQ(shape(3h + 1s), std::tuple(1h, 4U, now - 7min));
  EXPECT_EQ(shape(7 * 24h), std::tuple(6h, 28U, now - 7min));
  EXPECT_EQ(shape(30 * 24h), std::tuple(24h, 30U, now - 7min));
}

TEST(ExceptionGroupId, ReadsOnlyWhatItWrites) {
  const ExceptionGroupId id{LaneId::of_callbacks({5}, "https://a.test"), "status_500"};
  EXPECT_EQ(ExceptionGroupId::parse(id.text()), id);
  const auto text = id.text();
  for (const auto& wrong : {"del_" + text.substr(4), "grp_x" + text.substr(5), text.substr(0, 37),
                            text + "/", text + std::string(30, 'a'), std::string()})
    EXPECT_FALSE(ExceptionGroupId::parse(wrong)) << wrong;
}

TEST_P(StoreContract, StatisticsCountEachOutcomeInEveryGrain) {
  const auto id = add();
  auto again = answered_with(503, id, now, 3s);
  again.state = DeliveryState::pending;
  again.next_attempt_at = now + 1min;
  record(again);
  record(answered_with(200, add(), now));
  record(answered_with(500, add(), now));
  record(unsent_for("expired", id, now));
  auto refused = prepared();
  refused.deliveries[0].refusal = "no";
  must(commit({refused}));
  record(answered_with(200, add({}, {2}), now));
  record(answered_with(200, add({.tenant = "other"}, {3}), now));
  reopen();

  const AttemptSums expected{.attempts = 3,
                             .failed_attempts = 2,
                             .succeeded = 1,
                             .failed = 3,
                             .total_duration = 5s,
                             .longest = 3s};
  for (const auto [step, reach] : grains) {
    StatisticsFilter filter{.spans = Spans::covering(reach, now + step), .tenant = "default"};
    EXPECT_EQ(sum_of_spans(*log, filter).attempts, 4);
    filter.endpoint = numbered<EndpointId>(1);
    std::vector<AttemptSums> spans(filter.spans.count);
    spans[spans.size() - 2] = expected;
    EXPECT_EQ(must(log->summaries().read_spans(filter)), spans);
  }
  const auto totals = must(log->summaries().read_totals({.spans = Spans::covering(1h, now)}));
  ASSERT_EQ(totals.size(), 3);
  EXPECT_EQ(totals[0].sums, expected);
  EXPECT_EQ(std::tuple(totals[2].tenant, totals[2].lane), std::tuple("other", numbered<LaneId>(3)));
}

TEST_P(StoreContract, ATenantsCallbacksAreCountedTogetherAndNotForALaterTenant) {
  const auto call_back = [&](std::int64_t first_tick, std::string_view origin) {
    auto item = prepared({.tenant = "shop"});
    item.deliveries[0].lane = LaneId::of_callbacks(TenantMark::of("shop", first_tick), origin);
    must(commit({item}));
    record(answered_with(500, item.deliveries[0].id, now));
  };
  call_back(0, "https://a.test");
  const auto first_tick = ids.next(now).tick;
  call_back(first_tick, "https://a.test");
  call_back(first_tick, "https://b.test");

  const StatisticsFilter filter{
      .spans = Spans::covering(1h, now), .tenant = "shop", .first_tick = first_tick};
  EXPECT_EQ(sum_of_spans(*log, filter).attempts, 2);
  EXPECT_EQ(must(log->summaries().read_totals(filter)).size(), 1);
  EXPECT_EQ(sizes_of_groups(*log).size(), 3);
  EXPECT_EQ(sizes_of_groups(*log, {.tenant = "shop", .first_tick = first_tick, .limit = 9}).size(),
            2);
}

TEST_P(StoreContract, FineStatisticsAreForgottenSoonerThanCoarseOnes) {
  const Time first = now;
  const auto attempts_after = [&](Duration later) {
    now = first + later;
    record(answered_with(200, add({}, {later == 0s ? 1 : 2}), now));
    // This has PostgreSQL roll up. SQLite does so for the read.
    must(store->upkeep().purge(0, first - 1h));
    std::vector<std::int64_t> kept;
    kept.reserve(grains.size());
    for (const auto [step, reach] : grains) {
      kept.push_back(sum_of_spans(*log, {.spans = Spans::covering(reach, first),
                                         .tenant = "default",
                                         .endpoint = numbered<EndpointId>(1)})
                         .attempts);
    }
    return kept;
  };
  EXPECT_THAT(attempts_after(0s), ElementsAre(1, 1, 1, 1));
  EXPECT_THAT(attempts_after(4h), ElementsAre(0, 1, 1, 1));
  EXPECT_THAT(attempts_after(29 * 24h), ElementsAre(0, 0, 0, 1));
  EXPECT_THAT(attempts_after(32 * 24h), ElementsAre(0, 0, 0, 0));
}

TEST_P(StoreContract, ExceptionsAreGroupedByLaneAndCause) {
  const Time first = now;
  const auto oldest = add();
  record(answered_with(500, oldest, now));
  now += 1min;
  const auto newest = add();
  record(answered_with(500, newest, now));
  record(answered_with(500, add({}, {2}), now));
  auto timed_out = answered_with(0, add(), now);
  timed_out.attempt = Attempt{.number = 1, .error = AttemptError::timeout};
  record(timed_out);
  for (const auto* reason : {"expired", "The request's body cannot be built. No value.", "Other."})
    record(unsent_for(reason, add(), now));
  auto refused = prepared();
  refused.deliveries[0].refusal = "The profile slack refuses this event. It is too large.";
  must(commit({refused}));
  reopen();

  EXPECT_EQ(sizes_of_groups(*log), (GroupSizes{{"status_500", 2},
                                               {"expired", 1},
                                               {"profile", 1},
                                               {"template", 1},
                                               {"timeout", 1},
                                               {"unsent", 1},
                                               {"status_500", 1}}));
  const auto group = must(log->summaries().list_groups({.limit = 1})).at(0);
  EXPECT_EQ(std::tuple(group.oldest_at, group.newest_at), std::tuple(first, now));
  EXPECT_EQ(sizes_of_groups(*log, {.after = GroupPlace{2, group.id}, .limit = 1}),
            (GroupSizes{{"expired", 1}}));
  EXPECT_THAT(ids_of(must(log->summaries().list_members(group.id, {}, 9))),
              ElementsAre(newest, oldest));
  EXPECT_THAT(ids_of(must(log->summaries().list_members(group.id, newest, 9))),
              ElementsAre(oldest));
}

TEST_P(StoreContract, AnExceptionLeavesItsGroupInEveryWay) {
  must(store->apply({.endpoints = {sample_endpoint(1)}}));
  const std::vector made{add(), add(), add(), add()};
  for (const auto id : made) record(answered_with(500, id, now));
  must(store->upkeep().act_on(made[0], DeliveryAction::dismiss, now));
  must(store->upkeep().act_on(made[1], DeliveryAction::retry, now));
  record(answered_with(404, made[1], now));
  record(answered_with(200, made[2], now));
  EXPECT_EQ(sizes_of_groups(*log), (GroupSizes{{"status_404", 1}, {"status_500", 1}}));

  // Their tenant was never stored, so the exceptions do not keep their events.
  must(store->upkeep().announce(ids_of(must(store->upkeep().read_unannounced(9))), {}));
  must(store->upkeep().purge(0, now + 1h));
  EXPECT_THAT(sizes_of_groups(*log), IsEmpty());
}

TEST_P(StoreContract, AStepOfAGroupKeepsTheOrderAndTheQuota) {
  must(store->apply({.endpoints = {sample_endpoint(1)}}));
  const std::vector made{add({.ordering_key = "k"}), add({.ordering_key = "k"}), add(), add()};
  const auto later = add({.ordering_key = "k"});
  for (const auto id : made) record(answered_with(id == made[3] ? 404 : 500, id, now));
  const ExceptionGroupId group{numbered<LaneId>(1), "status_500"};

  GroupScan scan{.group = group, .last_event = delivery(made[1]).delivery.event_id.tick};
  scan.max_count = 1;
  scan.after = must(log->summaries().scan_group(scan)).at(0);
  scan.max_count = 9;
  EXPECT_THAT(ids_of(must(log->summaries().scan_group(scan))), ElementsAre(made[1]));

  GroupStep step{.group = group,
                 .deliveries = {made[0], made[1], made[3]},
                 .tenant = "default",
                 .max_pending = 1};
  EXPECT_EQ(store->upkeep().act_on_group(step, now).error().code, Code::quota_exceeded);
  step.max_pending = 2;
  EXPECT_EQ(must(store->upkeep().act_on_group(step, now)), 2);
  EXPECT_TRUE(delivery(made[0]).delivery.next_attempt_at);
  EXPECT_FALSE(delivery(made[1]).delivery.next_attempt_at);
  EXPECT_FALSE(delivery(later).delivery.next_attempt_at);

  EXPECT_EQ(must(store->upkeep().act_on_group(
                {.group = group, .action = DeliveryAction::dismiss, .deliveries = made}, now)),
            1);
  EXPECT_EQ(sizes_of_groups(*log), (GroupSizes{{"status_404", 1}}));
}

}  // namespace
}  // namespace hookspool
