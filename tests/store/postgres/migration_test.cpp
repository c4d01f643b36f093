// A database that the released node wrote, and that node's writes after a migration.

#include <sstream>

#include "hookspool/config/files.hpp"
#include "hookspool/store/postgres/store.hpp"
#include "hookspool/store/summary_reader.hpp"
#include "support/postgres.hpp"
#include "support/records.hpp"
#include "support/stores.hpp"

namespace hookspool {
namespace {

/// A dump of pg_dump without its rows, whose COPY commands only psql can run.
std::string schema_in(const std::string& dump) {
  std::istringstream lines(dump);
  std::string schema;
  bool is_in_copy = false;
  for (std::string line; std::getline(lines, line);) {
    is_in_copy = is_in_copy || line.starts_with("COPY ");
    if (!is_in_copy) schema += line + '\n';
    if (line == "\\.") is_in_copy = false;
  }
  return schema;
}

class PostgresMigration : public testing::Test {
 protected:
  PostgresMigration() {
    must(old_node.run_script(
        schema_in(must(read_file("tests/store/postgres/fixtures/version_1.sql")))));
    must(old_node.run_script(
        "SET search_path = hookspool; INSERT INTO version VALUES (1);"
        " INSERT INTO directory VALUES (1, 0); INSERT INTO slots SELECT generate_series(0, 250)"));
  }

  /// Adds an event and its one delivery, both with the id `numbered(tick)`. The delivery is
  /// pending, and `changes` then sets its columns.
  void add_delivery(std::int64_t tick, std::string_view tenant, std::string_view changes) {
    must(old_node.run_script(fmt::format(
        "INSERT INTO events (tick, salt, occurred_at, created_at, tenant, type, data)"
        " VALUES ({0}, 7, 0, 0, '{1}', 'order.paid', '1');"
        "INSERT INTO deliveries (tick, salt, event, event_salt, lane, lane_salt, created_at,"
        "  first_due_at, next_attempt_at, is_exception, is_unannounced, state, tenant, type)"
        " VALUES ({0}, 7, {0}, 7, 1, 7, 0, 0, 0, false, false, 'pending', '{1}', 'order.paid');"
        "UPDATE deliveries SET {2} WHERE tick = {0}",
        tick, tenant, changes)));
  }

  std::unique_ptr<Store> migrate() {
    return must(open_postgres_store(database.url(), sample_keys()));
  }

  TestDatabase database;
  postgres::Connection old_node{{.url = database.url()}};
};

TEST_F(PostgresMigration, GivesEachTenantItsOwnLanesOfCallbacks) {
  must(old_node.run_script(
      "INSERT INTO tenants (id, secret, created_at) VALUES ('again', 's', 0), ('müller', 's', 0);"
      "INSERT INTO audit (tick, salt, at, action, subject, fields) VALUES"
      " (5, 7, 0, 'DELETE /v1/tenants/{id}', 'again', '[]'),"
      " (20, 7, 0, 'DELETE /v1/tenants/{id}', 'again', '[]'),"
      " (25, 7, 0, 'PUT /v1/tenants/{id}', 'müller', '[]')"));
  constexpr std::string_view shared = "lane = -99, lane_salt = 0, callback = 1, callback_salt = 7";
  add_delivery(10, "again", shared);
  add_delivery(30, "again", shared);
  add_delivery(31, "müller", shared);
  add_delivery(32, "gone", shared);
  add_delivery(33, "müller", "attempt_count = 0");

  const auto recovery = must(migrate()->recover());
  EXPECT_THAT(recovery.directory.tenants, ElementsAre(testing::Field(&Tenant::first_tick, 21),
                                                      testing::Field(&Tenant::first_tick, 0)));
  const auto lane = [](std::string_view tenant, std::int64_t first_tick) {
    return testing::Field(&LaneBacklog::lane,
                          LaneId::of_callbacks_from(TenantMark::of(tenant, first_tick), -99));
  };
  EXPECT_THAT(recovery.backlog,
              testing::UnorderedElementsAre(
                  lane("again", 0), lane("again", 21), lane("müller", 0), lane("gone", 0),
                  testing::Field(&LaneBacklog::lane, numbered<LaneId>(1))));
  EXPECT_EQ(must(old_node.ask<int>("SELECT count_pending('müller')")), 2);
}

TEST_F(PostgresMigration, GivesEachExceptionItsCause) {
  std::int64_t tick = 0;
  for (const std::string_view reason :
       {"No attempts are left after attempt 1. Slow.", "Slow.", "expired", "There is no profile x.",
        "The request''s body cannot be built. No.", "The profile x refuses this event. No."}) {
    add_delivery(++tick, "default",
                 fmt::format("state = 'failed', next_attempt_at = NULL, is_exception = true,"
                             " attempt_count = 1, failure_reason = '{}'",
                             reason));
  }
  must(old_node.run_script(
      "INSERT INTO attempts (delivery, delivery_salt, number, started_at, duration, error, detail)"
      " SELECT tick, salt, 1, 0, 0, 'timeout', 'Slow.' FROM deliveries"));

  const auto store = migrate();
  std::vector<std::string> sizes;
  for (const auto& group : must(must(store->open_reader())->summaries().list_groups({.limit = 9})))
    sizes.push_back(fmt::format("{} {}", group.count, group.id.cause));
  EXPECT_THAT(sizes, ElementsAre("2 timeout", "1 expired", "1 profile", "1 template", "1 unsent"));
}

TEST_F(PostgresMigration, KeepsTheOrderOfASequenceAndDropsTheDateOfACancelledDelivery) {
  add_delivery(30, "default",
               "sequence = 'k', place = 100, first_due_at = 9e15, next_attempt_at = 9e15");
  add_delivery(10, "default", "sequence = 'k', place = 200, next_attempt_at = NULL");
  add_delivery(20, "default", "sequence = 'k', place = 300, next_attempt_at = NULL");

  const auto store = migrate();
  const auto soon = must(old_node.ask<Time>("SELECT now()"));
  for (const int tick : {30, 10, 20}) {
    const auto id = numbered<DeliveryId>(tick);
    ASSERT_THAT(
        must(store->read_page({.lane = numbered<LaneId>(1), .max_count = 9, .max_bytes = 99}, soon))
            .deliveries,
        ElementsAre(testing::Field(&DueDelivery::id, id)));
    must(store->upkeep().act_on(id, DeliveryAction::cancel, soon));
  }
}

TEST_F(PostgresMigration, RefusesTheWritesOfAnOldNodeButLetsItLeave) {
  constexpr auto renewal =
      "INSERT INTO nodes (id, pid, renewal, is_stopping, started_at, renewed_at, expires_at)"
      " VALUES ('old', 1, 1, false, now(), now(), now() + '1h') ON CONFLICT (id) DO NOTHING";
  must(old_node.run_script(renewal));
  migrate();
  for (const char* write :
       {renewal, "INSERT INTO probe VALUES (1)", "SELECT start_revision(0)", "SELECT hold_key('')",
        "SELECT * FROM commit_batch('', '{}', '{}', '{}', '{}', '{}'::new_subscription[])",
        "SELECT add_activity('{}', '{}', '{}')", "SELECT announce_failures('{}', '{}', '{}')",
        "SELECT purge_events(0, 0, 0)"}) {
    EXPECT_THAT(detail_of(old_node.run_script(write)),
                AllOf(HasSubstr("newer than this node"), HasSubstr("Upgrade this node")))
        << write;
  }
  EXPECT_TRUE(old_node.run_script("DELETE FROM nodes; UPDATE slots SET node = NULL"));
}

}  // namespace
}  // namespace hookspool
