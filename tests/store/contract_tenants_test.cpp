// Tenants and endpoints that are removed, and tenants that are made again under the same id.

#include "store/contract.hpp"

namespace hookspool {
namespace {

Tenant default_tenant_from(std::int64_t first_tick) {
  return {.id = "default", .secret = Secret("s"), .first_tick = first_tick};
}

/// Makes the one delivery of `item` go to a callback of the first tenant with its tenant's id.
NewEvent to_callback(NewEvent item, const std::string& origin = "https://a.test") {
  auto& delivery = item.deliveries.at(0);
  delivery.lane = LaneId::of_callbacks(TenantMark::of(item.event->tenant, 0), origin);
  delivery.callback = std::make_shared<const Callback>(
      Callback{.id = {delivery.id},
               .destination = {.url = must(Url::parse(origin + "/")), .profile = "standard"}});
  return item;
}

std::int64_t all_pending(LogReader& log) {
  std::int64_t pending = 0;
  for (const auto& lane : must(log.summarize_lanes())) pending += lane.pending;
  return pending;
}

TEST_P(StoreContract, KeepsQuotasOriginsAndTheKeysOfSubscriptions) {
  auto tenant = default_tenant_from(5);
  tenant.quota = {.events = must(Rate::parse("3/10s")), .endpoints = 0};
  auto endpoint = sample_endpoint(1);
  endpoint.secret_origin = "https://before.test";
  must(store->apply({.tenants = {tenant}, .endpoints = {endpoint}}));
  auto item = to_callback(prepared({.reference = "r"}));
  item.subscription = std::make_shared<const TemporarySubscription>(
      TemporarySubscription{.tenant = "default",
                            .reference = "r",
                            .expires_at = now + 1h,
                            .callback = item.deliveries[0].callback,
                            .only_key = numbered<KeyId>(4)});
  must(commit({item}));
  reopen();

  const auto recovery = must(store->recover());
  EXPECT_EQ(recovery.directory.tenants.at(0).first_tick, 5);
  EXPECT_EQ(recovery.directory.tenants.at(0).quota, tenant.quota);
  EXPECT_EQ(recovery.directory.endpoints.at(0).secret_origin, "https://before.test");
  EXPECT_EQ(recovery.subscriptions.at(0).only_key, numbered<KeyId>(4));
}

TEST_P(StoreContract, TheIdempotencyKeysOfAnEarlierTenantAreFree) {
  const auto old = must(commit({prepared({.idempotency_key = "k", .data = "1"})})).at(0).id;
  must(store->apply({.tenants = {default_tenant_from(ids.next(now).tick)}}));
  const auto made = must(commit({prepared({.idempotency_key = "k", .data = "2"}),
                                 prepared({.idempotency_key = "k", .data = "2"})}));
  EXPECT_FALSE(made.at(0).duplicate);
  EXPECT_EQ(made.at(1).id, made.at(0).id);
  EXPECT_EQ(must(commit({prepared({.idempotency_key = "k", .data = "2"})})).at(0).id, made[0].id);
  EXPECT_EQ(must(must(log->find_event(old))).event.idempotency_key, "");
}

TEST_P(StoreContract, OnlyItsOwnTenantLetsACallbackBeRetried) {
  must(store->apply({.tenants = {default_tenant_from(0)}}));
  const auto id = must(commit({to_callback(prepared())})).at(0).deliveries.at(0);
  EXPECT_TRUE(store->upkeep().act_on(id, DeliveryAction::retry, now));
  must(store->apply({.removed_tenants = {"default"}}));
  must(store->apply({.tenants = {default_tenant_from(ids.next(now).tick)}}));
  EXPECT_EQ(error_of(store->upkeep().act_on(id, DeliveryAction::retry, now)).code, Code::conflict);
}

TEST_P(StoreContract, AnExceptionKeepsItsEventOnlyWhileItsTenantExists) {
  const auto earlier = add();
  const auto of_gone = add({.tenant = "gone"}, {2});
  must(store->apply({.tenants = {default_tenant_from(ids.next(now).tick)}}));
  const std::vector failures{earlier, of_gone, add()};
  for (const auto id : failures)
    record({.delivery_id = id, .state = DeliveryState::failed, .ended_at = now});
  must(store->upkeep().announce(failures, {}));

  std::size_t removed = 0;
  for (PurgeStep step{.next = 0}; step.next; removed += step.removed)
    step = must(store->upkeep().purge(*step.next, now + 1h));
  EXPECT_EQ(removed, 2);
  EXPECT_THAT(ids_of(must(log->list_deliveries({{.limit = 9}}))), ElementsAre(failures[2]));
  EXPECT_THAT(must(log->summarize_lanes()),
              ElementsAre(testing::Field(&LaneSummary::exceptions, 1)));
}

TEST_P(StoreContract, ARemovalCancelsInStepsAndItsLaneStaysInTheBacklogUntilTheEnd) {
  Parcel parcel;
  for (int i = 0; i < 2100; ++i) parcel.push_back(prepared({.ordering_key = i > 20 ? "k" : ""}));
  must(commit(parcel));
  must(store->apply({.removed_endpoints = {numbered<EndpointId>(1)}}));
  EXPECT_EQ(all_pending(*log), 1100);
  for (const std::size_t cancelled : {1000U, 100U}) {
    reopen();
    const auto backlog = must(store->recover()).backlog;
    ASSERT_EQ(backlog.size(), 1);
    EXPECT_EQ(must(store->upkeep().cancel_pending(backlog[0].lane)), cancelled);
  }
  EXPECT_THAT(must(store->recover()).backlog, IsEmpty());
  EXPECT_EQ(all_pending(*log), 0);
}

TEST_P(StoreContract, OneChangeCancelsOneStepsWorthOverAllItsLanes) {
  Parcel parcel;
  for (int i = 0; i < 300; ++i) {
    parcel.insert(parcel.end(), {prepared({}, {1, 2}), to_callback(prepared()),
                                 to_callback(prepared(), "https://b.test")});
  }
  must(commit(parcel));
  must(store->apply({.removed_endpoints = {numbered<EndpointId>(1), numbered<EndpointId>(2)},
                     .removed_tenants = {"default"}}));
  EXPECT_EQ(all_pending(*log), 200);
}

TEST_P(StoreContract, KeepsATenantsDefaultProfileUntilItIsRemoved) {
  auto tenant = Tenant::make("shop", now);
  for (const auto* profile : {"github", ""}) {
    tenant.default_profile = profile;
    must(store->apply({.tenants = {tenant}}));
    reopen();
    EXPECT_EQ(must(store->recover()).directory.tenants.at(0).default_profile, profile);
  }
}

}  // namespace
}  // namespace hookspool
