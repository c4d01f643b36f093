#include "store/contract.hpp"

namespace hookspool {
namespace {

TEST_P(StoreContract, StartsEmptyAndWritable) {
  const auto recovery = must(store->recover());
  EXPECT_THAT(recovery.directory.tenants, IsEmpty());
  EXPECT_THAT(recovery.directory.endpoints, IsEmpty());
  EXPECT_THAT(recovery.backlog, IsEmpty());
  EXPECT_TRUE(store->probe());
}

TEST_P(StoreContract, KeepsAnEventWhole) {
  const auto item = prepared({.tenant = "o'brien",
                              .type = "größe.geändert",
                              .reference = "007",
                              .idempotency_key = "1e3",
                              .occurred_at = sample_time - 24h * 30'000,
                              .data = " {\"n\": 19.90, \"s\": \"\\u0000\"}\n"},
                             {1, 2});
  const auto receipt = must(commit({item})).at(0);
  EXPECT_EQ(receipt.id, item.event->id);
  EXPECT_FALSE(receipt.duplicate);
  reopen();

  const auto [event, deliveries] = must(must(log->find_event(receipt.id)));
  EXPECT_EQ(event.tenant, "o'brien");
  EXPECT_EQ(event.type, "größe.geändert");
  EXPECT_EQ(event.reference, "007");
  EXPECT_EQ(event.idempotency_key, "1e3");
  EXPECT_EQ(event.occurred_at, item.event->occurred_at);
  EXPECT_EQ(event.created_at, now);
  EXPECT_EQ(event.data, item.event->data);
  EXPECT_THAT(receipt.deliveries, ElementsAre(item.deliveries[0].id, item.deliveries[1].id));
  EXPECT_EQ(ids_of(deliveries), receipt.deliveries);
  EXPECT_EQ(deliveries.at(1).endpoint_id, numbered<EndpointId>(2));
  EXPECT_EQ(deliveries.at(1).state, DeliveryState::pending);
  EXPECT_EQ(deliveries.at(1).next_attempt_at, now);
  EXPECT_EQ(must(store->recover()).last_tick, item.deliveries[1].id.tick);
}

TEST_P(StoreContract, AKnownKeyGivesTheFirstAnswer) {
  const auto first = must(commit({prepared({.idempotency_key = "k"}, {1, 2})})).at(0);
  reopen();
  const auto second = must(commit({prepared({.idempotency_key = "k"}, {3})})).at(0);
  EXPECT_TRUE(second.duplicate);
  EXPECT_EQ(second.id, first.id);
  EXPECT_EQ(second.deliveries, first.deliveries);
  EXPECT_THAT(ids_of(must(log->list_events({.limit = 9}))), ElementsAre(first.id));
}

TEST_P(StoreContract, AKeyBelongsToItsTenant) {
  add({.tenant = "a", .idempotency_key = "k"});
  EXPECT_FALSE(must(commit({prepared({.tenant = "b", .idempotency_key = "k"})})).at(0).duplicate);
}

TEST_P(StoreContract, AKeyIsKnownWithinOneCommit) {
  const auto first = prepared({.idempotency_key = "k"});
  const auto answers = must(store->commit({.parcels = {{first, prepared({.idempotency_key = "k"})},
                                                       {prepared({.idempotency_key = "k"})}}}));
  for (const auto& repeat : {must(answers.at(0)).at(1), must(answers.at(1)).at(0)}) {
    EXPECT_TRUE(repeat.duplicate);
    EXPECT_EQ(repeat.id, first.event->id);
    EXPECT_THAT(repeat.deliveries, ElementsAre(first.deliveries[0].id));
  }
}

TEST_P(StoreContract, AConflictRefusesItsWholeParcelAndNoOther) {
  add({.idempotency_key = "k", .data = "1"});
  const auto answers = must(
      store->commit({.parcels = {{prepared(), prepared({.idempotency_key = "k", .data = "1.0"})},
                                 {prepared({.type = "other", .idempotency_key = "k", .data = "1"})},
                                 {prepared({.idempotency_key = "j", .data = "1"}),
                                  prepared({.idempotency_key = "j", .data = "2"})},
                                 {prepared()}}}));
  EXPECT_EQ(error_of(answers.at(0)).code, Code::idempotency_conflict);
  EXPECT_EQ(error_of(answers.at(0)).index, 1);
  EXPECT_EQ(error_of(answers.at(1)).index, 0);
  EXPECT_EQ(error_of(answers.at(2)).index, 1);
  EXPECT_TRUE(answers.at(3));
  EXPECT_EQ(must(log->list_events({.limit = 9})).size(), 2);
}

TEST_P(StoreContract, AFailedCommitLeavesNothingAndTheStoreGoesOn) {
  const auto twice = prepared();
  EXPECT_EQ(error_of(store->commit({.parcels = {{prepared()}, {twice}, {twice}}})).code,
            Code::store_unavailable);
  EXPECT_THAT(must(log->list_events({.limit = 9})), IsEmpty());
  EXPECT_TRUE(commit({twice}));
}

TEST_P(StoreContract, KeepsAttemptsOldestFirstAndEachOnce) {
  const auto id = add();
  const AttemptRecord first{.delivery_id = id,
                            .attempt = Attempt{.number = 1,
                                               .started_at = now,
                                               .duration = 15s,
                                               .error = AttemptError::timeout,
                                               .detail = "slow"},
                            .next_attempt_at = now + 1min};
  record(first);
  record(first);
  EXPECT_EQ(delivery(id).delivery.next_attempt_at, now + 1min);
  record({.delivery_id = id,
          .attempt = Attempt{.number = 2, .status = 410, .response_body = "gone"},
          .state = DeliveryState::failed,
          .failure_reason = "why"});
  reopen();

  const auto [summary, attempts] = delivery(id);
  EXPECT_EQ(summary.state, DeliveryState::failed);
  EXPECT_EQ(summary.attempt_count, 2);
  EXPECT_EQ(summary.next_attempt_at, std::nullopt);
  EXPECT_EQ(summary.failure_reason, "why");
  ASSERT_EQ(attempts.size(), 2);
  EXPECT_EQ(attempts[0].started_at, now);
  EXPECT_EQ(attempts[0].duration, 15s);
  EXPECT_EQ(attempts[0].status, std::nullopt);
  EXPECT_EQ(attempts[0].error, AttemptError::timeout);
  EXPECT_EQ(attempts[0].detail, "slow");
  EXPECT_EQ(attempts[1].status, 410);
  EXPECT_EQ(attempts[1].error, std::nullopt);
  EXPECT_EQ(attempts[1].response_body, "gone");
}

TEST_P(StoreContract, KeepsTenantsAndEndpointsWhole) {
  auto full = sample_endpoint(1, {"a.\"b\"", "ü.*"});
  full.name = "name";
  full.description = "two\nlines";
  full.retry = {1s, 24h};
  full.timeout = 250ms;
  full.max_concurrency = 3;
  full.state = EndpointState::paused;
  full.updated_at += 1h;
  full.old_secret = {.secret = Secret("before"), .until = now + 24h};
  full.filter = must(JsonValue::parse(R"({"/a": [1.50, "b"]})", 9).and_then(Filter::parse));
  full.success_statuses = {{.first = 200, .last = 299}, {.first = 302, .last = 302}};
  full.rate_limit = {.count = 3, .period = 10s};
  full.disabled_reason = "why";
  full.resumed_at = now;
  full.destination.key_id = "key 1";
  full.destination.credentials = sample_credentials();
  auto bare = sample_endpoint(2);
  bare.destination.secret.reset();
  auto once = sample_endpoint(3);
  once.retry.emplace();
  must(store->apply(
      {.tenants = {{.id = "a", .secret = Secret("old")}, {.id = "b", .secret = Secret("s")}},
       .endpoints = {sample_endpoint(1)}}));
  must(store->apply(
      {.tenants = {{.id = "a",
                    .name = "A",
                    .secret = Secret("new"),
                    .old_secret = OldSecret{.secret = Secret("old"), .until = now + 1h},
                    .created_at = now}},
       .endpoints = {full, bare, once},
       .removed_tenants = {"b"}}));
  reopen();

  const auto stored = must(store->recover()).directory;
  ASSERT_EQ(stored.tenants.size(), 1);
  EXPECT_EQ(stored.tenants[0].name, "A");
  EXPECT_EQ(stored.tenants[0].secret.reveal(), "new");
  EXPECT_EQ(stored.tenants[0].created_at, now);
  EXPECT_EQ(must(stored.tenants[0].old_secret).secret.reveal(), "old");
  EXPECT_EQ(must(stored.tenants[0].old_secret).until, now + 1h);
  ASSERT_THAT(ids_of(stored.endpoints), ElementsAre(full.id, bare.id, once.id));
  const auto members = [](const Endpoint& e) {
    const auto old = e.old_secret.value_or(OldSecret{.secret = Secret("none")});
    return std::tuple(e.tenant, e.name, e.description, spelled_out(e.destination), e.events,
                      old.secret.reveal(), old.until, e.retry, e.timeout, e.max_concurrency,
                      e.state, e.filter.source(), e.success_statuses, e.rate_limit,
                      e.disabled_reason, e.resumed_at, e.created_at, e.updated_at);
  };
  EXPECT_EQ(members(stored.endpoints[0]), members(full));
  EXPECT_EQ(members(stored.endpoints[1]), members(bare));
  EXPECT_EQ(members(stored.endpoints[2]), members(once));
}

TEST_P(StoreContract, RemovingAnEndpointCancelsWhatIsPendingAndKeepsTheLog) {
  must(store->apply({.endpoints = {sample_endpoint(1)}}));
  const auto done = add();
  const auto failing = add();
  const auto succeeding = add();
  const auto other = add({}, {2});
  record({.delivery_id = done, .attempt = Attempt{.number = 1}, .state = DeliveryState::succeeded});
  must(store->apply({.removed_endpoints = {numbered<EndpointId>(1)}}));

  // These two were in flight.
  record({.delivery_id = failing, .attempt = Attempt{.number = 1}, .next_attempt_at = now + 1min});
  record({.delivery_id = succeeding,
          .attempt = Attempt{.number = 1},
          .state = DeliveryState::succeeded});

  EXPECT_THAT(must(store->recover()).directory.endpoints, IsEmpty());
  EXPECT_EQ(delivery(done).delivery.state, DeliveryState::succeeded);
  EXPECT_EQ(delivery(failing).delivery.state, DeliveryState::cancelled);
  EXPECT_EQ(delivery(failing).delivery.next_attempt_at, std::nullopt);
  EXPECT_EQ(delivery(failing).attempts.size(), 1);
  EXPECT_EQ(delivery(succeeding).delivery.state, DeliveryState::succeeded);
  EXPECT_EQ(delivery(other).delivery.state, DeliveryState::pending);
}

}  // namespace
}  // namespace hookspool
