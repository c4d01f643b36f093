#include "store/contract.hpp"

namespace hookspool {
namespace {

Quotas rate_quota(std::string_view rate) {
  return {{"default", {.events = must(Rate::parse(rate))}}};
}

Quotas pending_quota(std::int64_t pending) {
  return {{"default", {.pending = pending}}};
}

Receipts commit_under(Store& store, Quotas quotas, Parcel parcel) {
  return must(store.commit({.parcels = {std::move(parcel)}, .quotas = std::move(quotas)})).at(0);
}

TEST_P(StoreContract, ARateTakesAPeriodsWorthAtOnceAndRefillsEvenly) {
  const auto quotas = rate_quota("3/m");
  must(commit_under(*store, quotas, {prepared(), prepared()}));
  reopen();
  const auto error = error_of(commit_under(*store, quotas, {prepared(), prepared(), prepared()}));
  EXPECT_EQ(std::tuple(error.code, error.index, error.retry_after),
            std::tuple(Code::quota_exceeded, 1, 40s));
  EXPECT_THAT(error.detail, AllOf(HasSubstr("\"default\""), HasSubstr("`events` quota of 3/m"),
                                  HasSubstr("nothing was stored"), Not(HasSubstr("split"))));
  EXPECT_EQ(must(log->list_events({.limit = 9})).size(), 2);

  now += 40s - 1us;
  EXPECT_FALSE(commit_under(*store, quotas, {prepared(), prepared(), prepared()}));
  now += 1us;
  EXPECT_TRUE(commit_under(*store, quotas, {prepared(), prepared(), prepared()}));
  now += 24h;
  EXPECT_THAT(
      detail_of(commit_under(*store, quotas, {prepared(), prepared(), prepared(), prepared()})),
      HasSubstr("split the batch"));
}

TEST_P(StoreContract, ARefusedParcelCostsNoTenantAnything) {
  auto quotas = rate_quota("2/h");
  quotas["other"] = quotas["default"];
  const auto answers =
      must(store->commit({.parcels = {{prepared()},
                                      {prepared({.tenant = "other"}), prepared(), prepared()},
                                      {prepared({.tenant = "free"}), prepared({.tenant = "other"}),
                                       prepared({.tenant = "other"}), prepared()},
                                      {prepared()}},
                          .quotas = quotas}));
  EXPECT_TRUE(answers[0]);
  EXPECT_EQ(error_of(answers[1]).index, 2);
  EXPECT_TRUE(answers[2]);
  EXPECT_FALSE(answers[3]);
  EXPECT_EQ(must(log->list_deliveries({{.limit = 99}})).size(), 5);
}

TEST_P(StoreContract, ARepeatedKeyIsAnsweredOverAnyQuota) {
  const Quotas quotas{{"default", {.events = must(Rate::parse("1/h")), .pending = 1}}};
  must(commit_under(*store, quotas, {prepared({.idempotency_key = "k"})}));
  EXPECT_TRUE(
      must(commit_under(*store, quotas, {prepared({.idempotency_key = "k"})})).at(0).duplicate);
}

TEST_P(StoreContract, ARateStartsAfreshWithNewTermsOrANewTenant) {
  must(commit_under(*store, rate_quota("1/h"), {prepared()}));
  EXPECT_TRUE(commit_under(*store, rate_quota("1/m"), {prepared()}));
  EXPECT_FALSE(commit_under(*store, rate_quota("1/m"), {prepared()}));
  must(store->apply({.removed_tenants = {"default"}}));
  EXPECT_TRUE(commit_under(*store, rate_quota("1/m"), {prepared()}));
}

TEST_P(StoreContract, AClockThatGoesBackHoldsARateUpForNoLongerThanItsPeriod) {
  must(commit_under(*store, rate_quota("1/m"), {prepared()}));
  now -= 24h;
  EXPECT_EQ(error_of(commit_under(*store, rate_quota("1/m"), {prepared()})).retry_after, 1min);
  now += 1min;
  EXPECT_TRUE(commit_under(*store, rate_quota("1/m"), {prepared()}));
}

TEST_P(StoreContract, EventsThatComeOutOfOrderNeitherGainNorLoseAtARate) {
  int accepted = 0;
  for (int i = 0; i < 10; ++i) {
    now = sample_time - (i % 2 == 0 ? 0s : 2s);
    if (commit_under(*store, rate_quota("3/s"), {prepared()})) ++accepted;
    EXPECT_EQ(accepted, std::min(i + 1, 3));
  }
}

TEST_P(StoreContract, AnEventIsRefusedWhileItsTenantHasItsQuotaOfPendingDeliveries) {
  must(store->apply({.endpoints = {sample_endpoint(1)}}));
  const auto first = add();
  add({.tenant = "other"}, {3, 4, 5});
  const auto quotas = pending_quota(3);
  const auto error = error_of(commit_under(*store, quotas, {prepared({}, {1, 2}), prepared()}));
  EXPECT_EQ(std::tuple(error.code, error.index, error.retry_after),
            std::tuple(Code::quota_exceeded, 1, 5s));
  EXPECT_THAT(error.detail, AllOf(HasSubstr("`pending` quota of 3"), Not(HasSubstr("split"))));
  EXPECT_THAT(detail_of(commit_under(*store, quotas, {prepared({}, {1, 2, 6}), prepared()})),
              HasSubstr("split the batch"));
  must(commit_under(*store, quotas, {prepared({}, {1, 2})}));
  reopen();
  EXPECT_FALSE(commit_under(*store, quotas, {prepared()}));

  EXPECT_TRUE(must(store->commit({.parcels = {{prepared()}},
                                  .attempts = {{.delivery_id = first,
                                                .state = DeliveryState::failed,
                                                .ended_at = now}},
                                  .quotas = quotas}))
                  .at(0))
      << "the attempts of the same commit make room";
  must(store->apply({.removed_endpoints = {numbered<EndpointId>(2)}}));
  must(store->upkeep().act_on(first, DeliveryAction::retry, now));
  EXPECT_FALSE(commit_under(*store, quotas, {prepared()}));
  must(store->upkeep().act_on(first, DeliveryAction::cancel, now));
  EXPECT_TRUE(commit_under(*store, quotas, {prepared({}, {1, 6, 7})})) << "a fan-out may overshoot";
}

TEST_P(StoreContract, AReplayStopsAtTheQuotaOfPendingDeliveries) {
  must(store->apply({.endpoints = {sample_endpoint(2)}}));
  const auto event = must(commit({prepared()})).at(0).id;
  ReplayStep step{.endpoint = numbered<EndpointId>(2),
                  .missing = {{.event = event, .delivery = {ids.next(now)}}},
                  .tenant = "default",
                  .max_pending = 1};
  EXPECT_EQ(error_of(store->upkeep().apply_replay(step, now)).code, Code::quota_exceeded);
  step.max_pending = 2;
  EXPECT_EQ(must(store->upkeep().apply_replay(step, now)), 1);
}

}  // namespace
}  // namespace hookspool
