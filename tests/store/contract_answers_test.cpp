#include "store/contract.hpp"

namespace hookspool {
namespace {

StoredAnswer sample_answer(std::string id, std::string tenant = "default") {
  return {.id = std::move(id),
          .tenant = std::move(tenant),
          .request = "POST /v1/keys",
          .response = "201 größe",
          .holder = "first",
          .held_until = sample_time,
          .expires_at = sample_time + 24h};
}

StoredAnswer rival_of(StoredAnswer answer) {
  answer.holder = "rival";
  answer.response = "the rival's";
  return answer;
}

bool has_answer(Store& store, std::string_view id) {
  return must(store.upkeep().find_answer(id)).has_value();
}

TEST_P(StoreContract, KeepsAnAnswerWhole) {
  auto full = sample_answer("full");
  full.is_operators = true;
  full.progress = "half";
  auto bare = sample_answer("bare", "");
  bare.response.clear();
  for (const auto& answer : {full, bare}) must(store->apply({.answer = answer}));
  reopen();

  for (const auto& a : {full, bare}) {
    EXPECT_THAT(must(must(store->upkeep().find_answer(a.id))),
                testing::FieldsAre(a.id, a.tenant, a.is_operators, a.request, a.response,
                                   a.progress, a.holder, a.held_until, a.expires_at, std::nullopt));
  }
  EXPECT_FALSE(has_answer(*store, "another"));
}

TEST_P(StoreContract, AWriteWhoseAnswerIsTakenChangesNothing) {
  must(store->apply({.endpoints = {sample_endpoint(1), sample_endpoint(2)}}));
  const auto id = add();
  must(store->apply({.answer = sample_answer("k")}));
  const RequestRecord late{.audit = {{.id = {ids.next(now)}, .at = now, .action = "x"}},
                           .answer = rival_of(sample_answer("k"))};

  Upkeep& upkeep = store->upkeep();
  for (const auto& error :
       {error_of(store->apply(
            {.endpoints = {sample_endpoint(3)}, .audit = late.audit, .answer = late.answer})),
        error_of(upkeep.act_on(id, DeliveryAction::cancel, now, late)),
        error_of(
            upkeep.apply_replay({.endpoint = numbered<EndpointId>(2),
                                 .missing = {{delivery(id).delivery.event_id, {ids.next(now)}}},
                                 .record = late},
                                now))})
    EXPECT_EQ(error.code, Code::idempotency_conflict) << error.detail;

  EXPECT_EQ(must(store->recover()).directory.endpoints.size(), 2);
  EXPECT_THAT(must(log->list_deliveries({{.limit = 9}})),
              ElementsAre(testing::Field(&Delivery::state, DeliveryState::pending)));
  EXPECT_THAT(must(log->list_audit({.limit = 9})), IsEmpty());
  EXPECT_EQ(must(must(upkeep.find_answer("k"))).holder, "first");
}

TEST_P(StoreContract, AnActionAndAReplayStoreTheirRecordsUnlessTheyAreRefused) {
  must(store->apply({.endpoints = {sample_endpoint(1)}}));
  const auto id = add();
  const auto record_of = [&](const std::string& name) {
    return RequestRecord{.audit = {{.id = {ids.next(now)}, .at = now, .action = name}},
                         .answer = sample_answer(name)};
  };
  const auto step_of = [&](const std::string& name, std::int64_t max_pending) {
    return ReplayStep{.endpoint = numbered<EndpointId>(1),
                      .ended = {id},
                      .tenant = "default",
                      .max_pending = max_pending,
                      .record = record_of(name)};
  };
  Upkeep& upkeep = store->upkeep();
  EXPECT_FALSE(upkeep.act_on(id, DeliveryAction::dismiss, now, record_of("refused")));
  EXPECT_FALSE(
      upkeep.act_on(numbered<DeliveryId>(9), DeliveryAction::retry, now, record_of("refused")));
  EXPECT_FALSE(upkeep.apply_replay(step_of("refused", 1), now));
  must(upkeep.act_on(id, DeliveryAction::cancel, now, record_of("cancel")));
  EXPECT_EQ(must(upkeep.apply_replay(step_of("replay", 1), now)), 1);

  EXPECT_THAT(must(log->list_audit({.limit = 9})),
              ElementsAre(testing::Field(&AuditEntry::action, "replay"),
                          testing::Field(&AuditEntry::action, "cancel")));
  EXPECT_TRUE(has_answer(*store, "cancel"));
  EXPECT_TRUE(has_answer(*store, "replay"));
  EXPECT_FALSE(has_answer(*store, "refused"));
}

TEST_P(StoreContract, AnAnswerIsTakenOverOnlyAsItWasRead) {
  auto first = sample_answer("k");
  must(store->apply({.answer = first}));
  auto rival = rival_of(first);
  rival.replaces = first.held_until;
  rival.held_until = now + 9s;
  must(store->upkeep().hold_answer(rival));
  EXPECT_EQ(must(must(store->upkeep().find_answer("k"))).held_until, first.held_until);

  first.held_until = now + 1s;
  must(store->upkeep().hold_answer(first));
  EXPECT_FALSE(store->apply({.answer = rival}));
  rival.replaces = first.held_until;
  must(store->apply({.answer = rival}));
  EXPECT_FALSE(store->apply({.answer = first}));

  rival.response = "the last word";
  must(store->apply({.answer = rival}));
  EXPECT_EQ(must(must(store->upkeep().find_answer("k"))).response, "the last word");
}

TEST_P(StoreContract, AnswersGoWhenTheyExpireAndWithTheirTenant) {
  for (const auto* tenant : {"a", "b", "c", ""}) {
    auto answer = sample_answer(std::string("of ") + tenant, tenant);
    if (answer.tenant.empty()) answer.expires_at += 1s;
    must(store->apply({.answer = answer}));
  }
  must(store->apply({.removed_tenants = {"a"}}));
  EXPECT_FALSE(has_answer(*store, "of a"));

  EXPECT_EQ(must(store->upkeep().purge_answers(now + 23h, 9)), 0);
  EXPECT_EQ(must(store->upkeep().purge_answers(now + 24h, 1)), 1);
  EXPECT_EQ(must(store->upkeep().purge_answers(now + 24h, 9)), 1);
  EXPECT_TRUE(has_answer(*store, "of "));
}

TEST_P(StoreContract, ATenantsNewAnswersPushOutOnlyItsOwnOldest) {
  auto operators = sample_answer("operator's");
  operators.is_operators = true;
  for (const auto& answer : {operators, sample_answer("other's", "b"), sample_answer("oldest")})
    must(store->apply({.answer = answer}));
  // With their base weights, eight of these are exactly the allowance.
  for (int number = 1; number <= 8; ++number) {
    EXPECT_TRUE(has_answer(*store, "oldest"));
    auto large = sample_answer(std::to_string(number));
    large.response.assign((answer_allowance / 8) - answer_base_weight, 'x');
    must(store->apply({.answer = large}));
  }
  EXPECT_FALSE(has_answer(*store, "oldest"));
  for (const auto* id : {"1", "operator's", "other's"}) EXPECT_TRUE(has_answer(*store, id)) << id;
}

}  // namespace
}  // namespace hookspool
