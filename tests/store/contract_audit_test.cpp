#include "store/contract.hpp"

namespace hookspool {
namespace {

TEST_P(StoreContract, KeepsAnAuditEntryWhole) {
  const AuditEntry full{.id = {ids.next(now)},
                        .at = now,
                        .key_id = numbered<KeyId>(3),
                        .key_name = "größe",
                        .tenant = "a",
                        .action = "POST /v1/endpoints",
                        .subject = "ep_1",
                        .fields = {"url", "\"odd\""}};
  const AuditEntry bare{.id = {ids.next(now)}, .at = now + 1s, .action = "POST /v1/backups"};
  must(store->apply({.audit = {full, bare}}));
  reopen();

  const auto like = [](const AuditEntry& e) {
    return testing::FieldsAre(e.id, e.at, e.key_id, e.key_name, e.tenant, e.action, e.subject,
                              e.fields);
  };
  EXPECT_THAT(must(log->list_audit({.limit = 9})), ElementsAre(like(bare), like(full)));
  EXPECT_EQ(must(store->recover()).last_tick, bare.id.tick);
}

TEST_P(StoreContract, ListsTheAuditTrailByTenantAndInPages) {
  std::vector<AuditId> made;
  for (const auto* tenant : {"a", "b", "a", "", "a"}) {
    made.push_back({ids.next(now)});
    must(
        store->apply({.audit = {{.id = made.back(), .at = now, .tenant = tenant, .action = "x"}}}));
  }
  const auto listed = [&](const AuditFilter& filter) {
    return ids_of(must(log->list_audit(filter)));
  };
  EXPECT_THAT(listed({.limit = 2}), ElementsAre(made[4], made[3]));
  EXPECT_THAT(listed({.before = made[3], .limit = 2}), ElementsAre(made[2], made[1]));
  EXPECT_THAT(listed({.tenant = "a", .before = made[4], .limit = 9}),
              ElementsAre(made[2], made[0]));
}

TEST_P(StoreContract, AnAuditEntryOutlastsTheEventsOfItsTime) {
  must(store->apply({.audit = {{.id = {ids.next(now)}, .at = now, .action = "x"}}}));
  must(store->upkeep().purge(0, now + audit_grace - 1h));
  EXPECT_EQ(must(log->list_audit({.limit = 9})).size(), 1);
  must(store->upkeep().purge(0, now + audit_grace + 1h));
  EXPECT_THAT(must(log->list_audit({.limit = 9})), IsEmpty());
}

}  // namespace
}  // namespace hookspool
