#include "store/contract.hpp"

namespace hookspool {
namespace {

std::shared_ptr<const Callback> callback_to(const std::string& url, std::int64_t number) {
  return std::make_shared<const Callback>(
      Callback{.id = numbered<CallbackId>(number),
               .destination = {.url = must(Url::parse(url)),
                               .profile = "github",
                               .secret = Secret("s"),
                               .key_id = "k",
                               .credentials = sample_credentials()}});
}

/// Makes the one delivery of `item` go to `callback`.
NewEvent with_callback(NewEvent item, const std::shared_ptr<const Callback>& callback,
                       std::optional<Time> expires_at = {}) {
  item.deliveries.at(0).lane =
      LaneId::of_callbacks(TenantMark::of(item.event->tenant, 0), callback->destination.url.origin);
  item.deliveries.at(0).callback = callback;
  if (expires_at) {
    item.subscription = std::make_shared<const TemporarySubscription>(
        TemporarySubscription{.tenant = item.event->tenant,
                              .reference = item.event->reference,
                              .events = {"job.*"},
                              .expires_at = *expires_at,
                              .callback = callback});
  }
  return item;
}

TEST_P(StoreContract, KeepsACallbackWithItsDeliveries) {
  const auto callback = callback_to("https://a.test/x?token=1", 5);
  const auto receipts =
      must(commit({with_callback(prepared(), callback), with_callback(prepared(), callback)}));
  add();
  reopen();

  const auto recovery = must(store->recover());
  EXPECT_THAT(recovery.directory.endpoints, IsEmpty());
  ASSERT_EQ(recovery.backlog.size(), 2);
  const auto lane = LaneId::of_callbacks(TenantMark::of("default", 0), "https://a.test");
  EXPECT_EQ(recovery.backlog[0].lane, lane);
  const auto page =
      must(store->read_page({.lane = lane, .max_count = 9, .max_bytes = 99'999}, now));
  ASSERT_EQ(page.deliveries.size(), 2);
  EXPECT_EQ(page.deliveries[1].callback->id, callback->id);
  EXPECT_EQ(spelled_out(page.deliveries[1].callback->destination),
            spelled_out(callback->destination));

  const auto logged = delivery(receipts[0].deliveries[0]).delivery;
  EXPECT_EQ(logged.endpoint_id, std::nullopt);
  EXPECT_EQ(logged.callback_url, "https://a.test/x?token=1");
}

TEST_P(StoreContract, KeepsTheNewestSubscriptionForAUrlAndDropsExpiredOnes) {
  must(commit({with_callback(prepared({.reference = "old"}), callback_to("https://a.test/", 1),
                             now + 1h)}));
  must(commit(
      {with_callback(prepared({.reference = "r"}), callback_to("https://a.test/", 2), now + 5h)}));
  now += 2h;
  const auto newest = with_callback(prepared({.reference = "r", .idempotency_key = "k"}),
                                    callback_to("https://a.test/", 3), now + 9h);
  must(commit({newest}));
  const auto repeat = with_callback(prepared({.reference = "r", .idempotency_key = "k"}),
                                    callback_to("https://b.test/", 4), now + 9h);
  EXPECT_TRUE(must(commit({repeat})).at(0).duplicate);
  reopen();

  const auto subscriptions = must(store->recover()).subscriptions;
  ASSERT_EQ(subscriptions.size(), 1);
  EXPECT_EQ(subscriptions[0].tenant, "default");
  EXPECT_EQ(subscriptions[0].reference, "r");
  EXPECT_THAT(subscriptions[0].events, ElementsAre("job.*"));
  EXPECT_EQ(subscriptions[0].expires_at, now + 9h);
  EXPECT_EQ(subscriptions[0].callback->id, numbered<CallbackId>(3));
}

TEST_P(StoreContract, KeepsSubjectsWithOneValueApartAndEndsOnlyTheNamedOne) {
  std::vector<TemporarySubscription> started;
  for (const auto* member : {"", "job_id", "batch_id"}) {
    auto item = with_callback(prepared({.reference = "7"}),
                              callback_to("https://a.test/", std::ssize(started) + 1), now + 1h);
    started.emplace_back(*item.subscription).member = member;
    item.subscription = std::make_shared<const TemporarySubscription>(started.back());
    must(commit({item}));
  }
  must(store->apply({.ended_subscriptions = {EndedSubscription::of(started[2])}}));
  reopen();

  const auto recovery = must(store->recover());
  std::vector<Subject> subjects;
  subjects.reserve(recovery.subscriptions.size());
  for (const auto& subscription : recovery.subscriptions)
    subjects.push_back(subscription.subject());
  EXPECT_THAT(subjects, testing::UnorderedElementsAre(Subject{"", "7"}, Subject{"job_id", "7"}));
  EXPECT_EQ(must(log->summarize_lanes()).at(0).pending, 3);
}

TEST_P(StoreContract, RemovingATenantEndsItsCallbacksAndNoOthers) {
  const auto receipts = must(commit({with_callback(prepared({.tenant = "gone", .reference = "r"}),
                                                   callback_to("https://a.test/", 1), now + 1h),
                                     with_callback(prepared({.tenant = "kept", .reference = "r"}),
                                                   callback_to("https://a.test/", 2), now + 1h)}));
  must(store->apply({.removed_tenants = {"gone"}}));
  EXPECT_EQ(delivery(receipts[0].deliveries[0]).delivery.state, DeliveryState::cancelled);
  EXPECT_EQ(delivery(receipts[1].deliveries[0]).delivery.state, DeliveryState::pending);
  EXPECT_THAT(must(store->recover()).subscriptions,
              ElementsAre(testing::Field(&TemporarySubscription::tenant, "kept")));
}

TEST_P(StoreContract, ADeliveryCanFailUnsent) {
  auto item = prepared({}, {1, 2});
  item.deliveries[0].refusal = "refused";
  const auto made = must(commit({item})).at(0).deliveries;
  record({.delivery_id = made[1], .attempt = Attempt{.number = 1}, .next_attempt_at = now});
  record({.delivery_id = made[1], .state = DeliveryState::failed, .failure_reason = "later"});

  EXPECT_THAT(must(store->recover()).backlog, IsEmpty());
  const auto summary = [&](DeliveryId id) {
    const auto [found, attempts] = delivery(id);
    return std::tuple(found.state, found.failure_reason, found.attempt_count, attempts.size());
  };
  EXPECT_EQ(summary(made[0]), std::tuple(DeliveryState::failed, "refused", 0, 0));
  EXPECT_EQ(summary(made[1]), std::tuple(DeliveryState::failed, "later", 1, 1));
}

TEST_P(StoreContract, APurgeLeavesACallbackThatIsStillInUse) {
  const auto callback = callback_to("https://a.test/", 1);
  const auto first =
      must(commit({with_callback(prepared({.reference = "r"}), callback, now + 9h)})).at(0);
  record({.delivery_id = first.deliveries[0], .state = DeliveryState::succeeded, .ended_at = now});
  EXPECT_EQ(must(store->upkeep().purge(0, now + 1h)).removed, 1);
  EXPECT_EQ(must(store->recover()).subscriptions.size(), 1);

  const auto second = must(commit({with_callback(prepared(), callback)})).at(0);
  EXPECT_EQ(must(store->upkeep().purge(0, now + 10h)).kept, 1);
  EXPECT_THAT(must(store->recover()).subscriptions, IsEmpty());
  EXPECT_EQ(delivery(second.deliveries[0]).delivery.callback_url, "https://a.test/");
}

}  // namespace
}  // namespace hookspool
