// The health of lanes, and the notices about lanes and endpoints.

#include "store/contract.hpp"

namespace hookspool {
namespace {

LaneHealth troubled_lane(LaneId lane) {
  return {.lane = lane,
          .receiver = "hash",
          .noted_at = sample_time,
          .held_for = 1h,
          .troubles = 20,
          .probe_wait = 40s,
          .probe_in = 7s,
          .failing_for = 0s};
}

RaisedNotice raised_notice(NoticeKind kind, std::string occasion, Time raised_at,
                           std::int64_t lane = 1) {
  return {.lane = numbered<LaneId>(lane),
          .kind = kind,
          .occasion = std::move(occasion),
          .raised_at = raised_at,
          .origin = "https://receiver.test",
          .detail = "CN=Müller",
          .expires_at = raised_at + 24h};
}

Batch batch_of_health(const std::vector<LaneHealth>& lanes) {
  Batch batch;
  for (const auto& health : lanes) batch.lanes.health[health.lane] = health;
  return batch;
}

TEST_P(StoreContract, KeepsTheLatestHealthOfEachLaneUntilItIsBlank) {
  auto of_endpoint = troubled_lane(numbered<LaneId>(1));
  const LaneHealth of_callbacks{
      .lane = LaneId::of_callbacks(TenantMark::of("default", 0), "https://shop.test"),
      .noted_at = now,
      .owes_recovery = true};
  must(store->commit(batch_of_health({of_endpoint, of_callbacks})));
  of_endpoint.held_for = 0s;
  must(store->commit(batch_of_health({of_endpoint})));
  reopen();
  EXPECT_THAT(must(store->recover()).lanes, ElementsAre(of_callbacks, of_endpoint));

  must(store->commit(batch_of_health({{.lane = of_callbacks.lane}})));
  EXPECT_THAT(must(store->read_lane_health()), ElementsAre(of_endpoint));
}

TEST_P(StoreContract, AFlushOrADisablingClearsALanesHealthButNotAnOwedRecovery) {
  auto announced = troubled_lane(numbered<LaneId>(2));
  announced.owes_recovery = true;
  const auto untouched = troubled_lane(numbered<LaneId>(4));
  must(store->commit(batch_of_health({troubled_lane(numbered<LaneId>(1)), announced,
                                      troubled_lane(numbered<LaneId>(3)), untouched})));
  must(store->make_retries_due(numbered<LaneId>(1), now, 1));
  must(store->make_retries_due(announced.lane, now, 1));
  const auto disabling = raised_notice(NoticeKind::disabled, "a", now, 3);
  must(store->apply({.disablings = {disabling}}));

  const LaneHealth owed{
      .lane = announced.lane, .receiver = "hash", .noted_at = now, .owes_recovery = true};
  EXPECT_THAT(must(store->read_lane_health()), ElementsAre(owed, untouched));
  EXPECT_THAT(must(store->read_raised(9)), ElementsAre(disabling));
}

TEST_P(StoreContract, ARaisedNoticeIsAnnouncedOnlyOnce) {
  const auto earlier = raised_notice(NoticeKind::suspended, "b", now);
  const auto later = raised_notice(NoticeKind::recovered, "a", now + 1us);
  const Batch both{.lanes = {.notices = {later, earlier}}};
  must(store->commit(both));
  reopen();
  EXPECT_THAT(must(store->read_raised(1)), ElementsAre(earlier));
  must(store->announce_raised({earlier}, {prepared()}));

  must(store->commit(both));
  EXPECT_EQ(store->announce_raised({later, earlier}, {prepared()}).error().code, Code::conflict);
  EXPECT_THAT(must(store->read_raised(9)), ElementsAre(later));
  EXPECT_EQ(must(log->list_deliveries({{.limit = 9}})).size(), 1);
}

TEST_P(StoreContract, APurgeKeepsOnlyTheNoticesThatWaitOrWouldBeRaisedAgain) {
  using enum NoticeKind;
  must(store->apply({.endpoints = {sample_endpoint(1)}}));
  const auto waiting = raised_notice(disabled, "waiting", now);
  const auto old = raised_notice(suspended, "old", now + 1s);
  const auto replaced = raised_notice(certificate, "replaced", now + 2s);
  const auto current = raised_notice(certificate, "current", now + 3s);
  const auto of_removed = raised_notice(certificate, "current", now + 4s, 2);
  const auto young = raised_notice(suspended, "young", now + 2h);
  const std::vector announced{old, replaced, current, of_removed, young};
  must(store->commit({.lanes = {.notices = announced}}));
  must(store->announce_raised(announced, {}));
  must(store->commit({.lanes = {.notices = {waiting}}}));
  must(store->upkeep().purge(0, now + 1h));

  // Only a notice that the store has forgotten can be raised again.
  must(store->commit({.lanes = {.notices = announced}}));
  EXPECT_THAT(must(store->read_raised(9)), ElementsAre(waiting, old, replaced, of_removed));
}

}  // namespace
}  // namespace hookspool
