#include "hookspool/store/sqlite/store.hpp"

#include <map>

#include <sqlite3.h>

#include "hookspool/config/files.hpp"
#include "hookspool/core/records/document.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/store/summary_reader.hpp"
#include "store/contract.hpp"
#include "support/stores.hpp"

namespace hookspool {
namespace {

namespace fs = std::filesystem;
using testing::Field;

StoreOpener make_sqlite_database() {
  const auto folder =
      std::make_shared<TemporaryFolder>(must(TemporaryFolder::create("hookspool-test")));
  return [folder] { return must(open_test_store(folder->path())); };
}

INSTANTIATE_TEST_SUITE_P(Sqlite, StoreContract,
                         testing::Values(StoreKind{"sqlite", make_sqlite_database}));

class SqliteStoreTest : public testing::Test {
 protected:
  /// Runs `sql` as an outside tool would, and returns the last value that it gave.
  std::string outside(const std::string& sql) {
    sqlite3* connection = nullptr;
    std::string value;
    const auto keep = [](void* out, int /*count*/, char** values, char** /*names*/) {
      *static_cast<std::string*>(out) = *values;
      return 0;
    };
    EXPECT_EQ(sqlite3_open(file.c_str(), &connection), SQLITE_OK);
    EXPECT_EQ(sqlite3_exec(connection, sql.c_str(), keep, &value, nullptr), SQLITE_OK);
    sqlite3_close(connection);
    return value;
  }

  /// Why the file does not open. It must be left as it was.
  std::string refusal() {
    const auto before = must(read_file(file));
    auto detail = detail_of(open_test_store(folder.path()));
    EXPECT_EQ(must(read_file(file)), before);
    return detail;
  }

  TemporaryFolder folder = must(TemporaryFolder::create("hookspool-test"));
  fs::path file = folder.path() / "hookspool.db";
};

TEST_F(SqliteStoreTest, MakesAPrivateVersionedWalFile) {
  const auto store = must(open_test_store(folder.path()));
  for (const auto& entry : fs::directory_iterator(folder.path())) {
    EXPECT_EQ(entry.status().permissions(), fs::perms::owner_read | fs::perms::owner_write)
        << entry;
  }
  EXPECT_EQ(outside("PRAGMA user_version"), "15");
  EXPECT_EQ(outside("PRAGMA journal_mode"), "wal");
  EXPECT_EQ(outside("PRAGMA auto_vacuum"), "2");
}

TEST_F(SqliteStoreTest, RefusesASecondOwnerUntilTheFirstIsGone) {
  auto first = must(open_test_store(folder.path()));
  EXPECT_THAT(detail_of(open_test_store(folder.path())), HasSubstr("Another hookspool is using"));
  first.reset();
  EXPECT_TRUE(open_test_store(folder.path()));
}

TEST_F(SqliteStoreTest, RefusesANewerSchema) {
  must(open_test_store(folder.path()));
  outside("PRAGMA user_version = 99");
  EXPECT_THAT(refusal(), AllOf(HasSubstr("schema version 99"), HasSubstr("newer release")));
}

TEST_F(SqliteStoreTest, RefusesAnotherProgramsDatabase) {
  outside("CREATE TABLE invoices (id)");
  EXPECT_THAT(refusal(), HasSubstr("another program's database"));
}

TEST_F(SqliteStoreTest, RefusesWhatIsNoDatabase) {
  must(write_private_file(file, std::string(8192, 'x')));
  EXPECT_THAT(refusal(), HasSubstr("restore it from a backup"));
}

TEST_F(SqliteStoreTest, OpensVersion1Whole) {
  outside(must(read_file("tests/store/sqlite/fixtures/version_1.sql")));
  const auto store = must(open_test_store(folder.path()));
  const auto recovery = must(store->recover());
  const auto& endpoints = recovery.directory.endpoints;
  ASSERT_EQ(recovery.directory.tenants.size(), 2);
  EXPECT_EQ(recovery.directory.tenants[1].secret.reveal(), "secret of default");
  EXPECT_FALSE(recovery.directory.tenants[1].old_secret);
  ASSERT_EQ(endpoints.size(), 3);
  EXPECT_THAT(spelled_out(endpoints[0].destination),
              ElementsAre(testing::EndsWith("/good"), "standard", "whsec_Z29vZA==", ""));
  EXPECT_EQ(std::tuple(endpoints[0].name, endpoints[0].timeout, endpoints[0].max_concurrency),
            std::tuple("good", 5s, 3));
  EXPECT_FALSE(endpoints[1].destination.secret);
  EXPECT_THAT(must(endpoints[1].retry), ElementsAre(1h));

  ASSERT_EQ(recovery.backlog.size(), 1);
  const auto [lane, queue, due] = recovery.backlog[0];
  EXPECT_EQ(lane, LaneId::of(endpoints[1].id));
  const auto pending =
      must(store->read_page({.lane = lane, .queue = queue, .max_count = 9, .max_bytes = 999}, due))
          .deliveries.at(0);
  EXPECT_EQ(pending.attempt_count, 1);
  EXPECT_EQ(pending.event->data, R"({"order_ref":"ERP-12345","total": 19.90})");

  const auto log = must(store->open_reader());
  const auto deliveries = must(must(log->find_event(pending.event->id))).deliveries;
  ASSERT_EQ(deliveries.size(), 3);
  EXPECT_EQ(deliveries[0].state, DeliveryState::succeeded);
  EXPECT_EQ(deliveries[2].endpoint_id, endpoints[2].id);
  EXPECT_THAT(deliveries[2].failure_reason, HasSubstr("No attempts are left"));
  EXPECT_EQ(must(must(log->find_delivery(deliveries[2].id))).attempts.at(0).status, 500);
  const auto group = must(log->summaries().list_groups({.limit = 9})).at(0);
  EXPECT_EQ(std::tuple(group.id.cause, group.count), std::tuple("status_500", 1));
}

TEST_F(SqliteStoreTest, OpensVersion2Whole) {
  outside(must(read_file("tests/store/sqlite/fixtures/version_2.sql")));
  const auto store = must(open_test_store(folder.path()));
  const auto recovery = must(store->recover());
  EXPECT_EQ(must(recovery.directory.tenants.at(0).old_secret).secret.reveal(), "whsec_b2xk");
  const auto& endpoint = recovery.directory.endpoints.at(0);
  EXPECT_THAT(spelled_out(endpoint.destination),
              ElementsAre(testing::EndsWith("/held"), "rfc9421", "s", "k1", "X-Key: v",
                          "Basic a2V5OnNlY3JldA=="));
  EXPECT_EQ(endpoint.state, EndpointState::paused);
  EXPECT_EQ(recovery.subscriptions.at(0).reference, "job-1");

  ASSERT_EQ(recovery.backlog.size(), 2);
  for (const auto& [lane, queue, due] : recovery.backlog) {
    const auto pending =
        must(store->read_page({.lane = lane, .queue = queue, .max_count = 9, .max_bytes = 9999},
                              due))
            .deliveries.at(0);
    EXPECT_EQ(queue, pending.callback ? Queue::retries : Queue::fresh);
    EXPECT_EQ(must(store->read_oldest(lane, due, 9)).at(0).first_due_at, pending.event->created_at);
  }
  // The retry's wait, a minute and its jitter, was worked out from its attempt.
  EXPECT_EQ(must(store->rewind(sample_time)), 2);
  EXPECT_THAT(must(store->recover()).backlog[0].first_due - sample_time,
              AllOf(testing::Ge(60s), testing::Le(66s)));
}

TEST_F(SqliteStoreTest, OpensVersion3Whole) {
  outside(must(read_file("tests/store/sqlite/fixtures/version_3.sql")));
  const auto store = must(open_test_store(folder.path()));
  const auto directory = must(store->recover()).directory;
  const auto& endpoint = directory.endpoints.at(0);
  EXPECT_EQ(std::tuple(endpoint.filter.source(), must(endpoint.rate_limit).text(),
                       endpoint.success_statuses.at(0).text()),
            std::tuple(R"({"/paid":true})", "10/s", "302"));
  EXPECT_EQ(directory.keys.at(0).name, "erp");

  const auto log = must(store->open_reader());
  const auto newest = must(log->list_events({.limit = 1})).at(0);
  EXPECT_EQ(std::tuple(newest.ordering_key, format_time(must(newest.deliver_at))),
            std::tuple("k", "2036-01-01T00:00:00Z"));
  const auto lanes = must(log->summarize_lanes());
  ASSERT_EQ(lanes.size(), 2);
  EXPECT_EQ(
      std::tuple(lanes[0].pending, lanes[0].exceptions, lanes[1].pending, lanes[1].exceptions),
      std::tuple(2, 0, 1, 1));
  EXPECT_THAT(must(store->upkeep().read_unannounced(9)), IsEmpty())
      << "an upgrade raises no notices of old failures";
}

/// These were all given the same requests. Version 8 had one more, which changed an endpoint, and
/// version 9 two more, which set a quota and made a key.
// NOLINTNEXTLINE(misc-multiple-inheritance): how GoogleTest gives a fixture a parameter
class LaterVersions : public SqliteStoreTest, public testing::WithParamInterface<int> {};

INSTANTIATE_TEST_SUITE_P(Fixtures, LaterVersions, testing::Values(4, 5, 6, 7, 8, 9));

TEST_P(LaterVersions, OpenWhole) {
  outside(must(
      read_file("tests/store/sqlite/fixtures/version_" + std::to_string(GetParam()) + ".sql")));
  const auto key = must(MasterKey::parse(to_base64("the master key of these fixtures")));
  const auto store = must(open_sqlite_store(folder.path(), {.current = key}));
  const auto directory = must(store->recover()).directory;
  EXPECT_THAT(
      spelled_out(directory.endpoints.at(0).destination),
      ElementsAre(testing::EndsWith("/good"), "standard", "whsec_Z29vZA==", "", "X-Key: v"));
  EXPECT_EQ(directory.keys.at(0).name, "erp");

  const auto log = must(store->open_reader());
  const DeliveryFilter filter{{.tenant = "default", .type = "order.shipped", .limit = 9}};
  const auto deliveries = must(log->list_deliveries(filter));
  ASSERT_THAT(deliveries, ElementsAre(Field(&Delivery::state, DeliveryState::pending),
                                      Field(&Delivery::is_exception, true),
                                      Field(&Delivery::state, DeliveryState::succeeded)));
  const auto pending = must(must(log->find_for_sending(deliveries[0].id)));
  EXPECT_EQ(must(pending.callback->destination.secret).reveal(), "whsec_bGF0ZXI=");
  EXPECT_EQ(pending.event->data, R"({"order_ref":"ERP-12345"})");
  EXPECT_THAT(pending.event->traceparent, HasSubstr("0af76519"));
  EXPECT_EQ(must(must(log->find_for_sending(deliveries[1].id))).ladder_start, 1);
  EXPECT_EQ(must(must(log->find_delivery(deliveries[1].id))).attempts.size(), 2);
  EXPECT_THAT(must(log->summarize_lanes()),
              ElementsAre(Field(&LaneSummary::pending, 1), Field(&LaneSummary::exceptions, 1)));
  EXPECT_EQ(must(log->read_activity(sample_time, 24h * 3650, 1)).at(0).attempts, 4);
  const std::map<int, std::size_t> audit_entries{{4, 0}, {5, 4}, {6, 4}, {7, 4}, {8, 5}, {9, 7}};
  EXPECT_EQ(must(log->list_audit({.limit = 9})).size(), audit_entries.at(GetParam()));
}

TEST_F(SqliteStoreTest, OpensTheHealthAndAnswersOfVersion10) {
  outside(must(read_file("tests/store/sqlite/fixtures/version_10.sql")));
  const auto key = must(MasterKey::parse(to_base64("the master key of these fixtures")));
  const auto store = must(open_sqlite_store(folder.path(), {.current = key}));
  EXPECT_EQ(must(must(store->open_reader())->list_deliveries({{.limit = 9}})).size(), 5);
  const auto health = must(store->read_lane_health());
  ASSERT_EQ(health.size(), 1);
  EXPECT_EQ(std::chrono::round<std::chrono::seconds>(health[0].held_for), 1h);
  const auto answer = must(must(store->upkeep().find_answer(
      "f53039cdf38879a3b1968b2d38e837ebfa28edd1f255f55c767a91931ec3c3c1")));
  EXPECT_THAT(answer.response, testing::AllOf(testing::StartsWith("201"), HasSubstr("whsec_")));
  EXPECT_EQ(outside("SELECT kind || is_announced FROM raised_notices"), "disabled1");
}

TEST_F(SqliteStoreTest, OpensThePayloadsJournalAndLabelsOfVersion12) {
  outside(must(read_file("tests/store/sqlite/fixtures/version_12.sql")));
  ASSERT_EQ(outside("SELECT count(*) FROM events"), "3");
  const auto key = must(MasterKey::parse(to_base64("the master key of these fixtures")));
  const auto store = must(open_sqlite_store(folder.path(), {.current = key}));
  const auto log = must(store->open_reader());
  DeliveryFilter successes{{.tenant = "default", .limit = 9}};
  successes.state = DeliveryState::succeeded;
  EXPECT_EQ(must(log->list_deliveries(successes)).size(), 4);
  EXPECT_EQ(must(log->list_events({.type = "order.shipped", .limit = 9})).size(), 4);

  for (const std::string number : {"1", "2", "3", "4"}) {
    const auto delivery =
        must(log->list_deliveries({{.reference = "ERP-" + number, .limit = 9}})).at(0);
    auto event = must(must(log->find_event(delivery.event_id))).event;
    const auto reply = must(must(log->find_delivery(delivery.id))).attempts.at(0).response_body;
    const bool is_erased = number == "2";
    EXPECT_EQ(event.erased_at.has_value(), is_erased);
    EXPECT_EQ(event.data, is_erased ? "" : R"({"order_ref":"ERP-)" + number + "\"}");
    EXPECT_EQ(reply, is_erased ? "" : "Thank you.");

    event.id = numbered<EventId>(1);
    const auto repeat = std::make_shared<const Event>(event);
    EXPECT_EQ(must(must(store->commit({.parcels = {{{.event = repeat}}}})).at(0)).at(0).id,
              delivery.event_id);
  }
}

TEST_F(SqliteStoreTest, OpensTheDocumentsAndSubscriptionsOfVersion13) {
  outside(must(read_file("tests/store/sqlite/fixtures/version_13.sql")));
  ASSERT_EQ(outside("SELECT count(*) FROM events"), "2");
  const auto key = must(MasterKey::parse(to_base64("the master key of these fixtures")));
  const auto store = must(open_sqlite_store(folder.path(), {.current = key}));
  const auto recovery = must(store->recover());
  EXPECT_EQ(recovery.directory.tenants.at(0).default_profile, "symagedocs");
  EXPECT_EQ(recovery.subscriptions.at(0).subject(), (Subject{"job_id", "58"}));

  const auto log = must(store->open_reader());
  const auto events = must(log->list_events({.limit = 9}));
  ASSERT_EQ(events.size(), 4);
  const auto bytes_of = [&](const Event& listed) {
    return must(document_of(must(must(log->find_event(listed.id))).event));
  };
  EXPECT_EQ(events[0].content_type, "");
  EXPECT_EQ(bytes_of(events[1]), "UNB+M\xFCller'");
  EXPECT_EQ(bytes_of(events[3]), "sku;count\r\n");
}

TEST_F(SqliteStoreTest, RollsUpTheRecentStatisticsOfVersion14) {
  outside(must(read_file("tests/store/sqlite/fixtures/version_14.sql")));
  ASSERT_EQ(outside("SELECT count(*) FROM statistics"), "0");
  const auto key = must(MasterKey::parse(to_base64("the master key of these fixtures")));
  must(must(open_sqlite_store(folder.path(), {.current = key}))->recover());
  // One attempt, in each of the four grains.
  EXPECT_EQ(outside("SELECT count(*) FROM statistics WHERE tenant = 'print' AND attempts = 1"
                    " AND failed_attempts = 1 AND failed = 1"),
            "4");
}

TEST_F(SqliteStoreTest, StillKnowsTheKeysAndRepliesOfVersion7) {
  outside(must(read_file("tests/store/sqlite/fixtures/version_7.sql")) +
          "UPDATE events SET idempotency_key = 'padded  ';"
          "UPDATE attempts SET response_body = 'reply ' || number;");
  const auto key = must(MasterKey::parse(to_base64("the master key of these fixtures")));
  const auto store = must(open_sqlite_store(folder.path(), {.current = key}));
  const auto log = must(store->open_reader());
  const auto failed = must(log->list_deliveries({{.reference = "ERP-12345", .limit = 9}})).at(1);
  EXPECT_THAT(must(must(log->find_delivery(failed.id))).attempts,
              ElementsAre(Field(&Attempt::response_body, "reply 1"),
                          Field(&Attempt::response_body, "reply 2")));
  for (const auto& filter :
       {LogFilter{.tenant = "default", .limit = 9}, LogFilter{.type = "order.shipped", .limit = 9}})
    EXPECT_EQ(must(log->list_events(filter)).size(), 1);

  auto repeat = must(must(log->find_event(failed.event_id))).event;
  repeat.id = numbered<EventId>(1);
  repeat.idempotency_key = "padded";
  const auto answers =
      must(store->commit({.parcels = {{{.event = std::make_shared<const Event>(repeat)}}}}));
  EXPECT_EQ(must(answers.at(0)).at(0).id, failed.event_id);
}

TEST_F(SqliteStoreTest, OpensTheLimitsOfVersion9) {
  outside(must(read_file("tests/store/sqlite/fixtures/version_9.sql")));
  const auto key = must(MasterKey::parse(to_base64("the master key of these fixtures")));
  const auto store = must(open_sqlite_store(folder.path(), {.current = key}));
  const auto directory = must(store->recover()).directory;
  EXPECT_EQ(
      directory.tenants.at(0).quota,
      (Quota{.events = Rate{.count = 100, .period = 1s}, .pending = 100'000, .endpoints = 50}));
  EXPECT_EQ(directory.keys.at(1).callbacks, CallbackRights::own);
  EXPECT_EQ(format_time(must(directory.keys.at(1).expires_at)), "2036-01-01T00:00:00Z");
}

TEST_F(SqliteStoreTest, OpensTheOptionsOfVersion8) {
  outside(must(read_file("tests/store/sqlite/fixtures/version_8.sql")));
  const auto key = must(MasterKey::parse(to_base64("the master key of these fixtures")));
  const auto store = must(open_sqlite_store(folder.path(), {.current = key}));
  const auto endpoint = must(store->recover()).directory.endpoints.at(0);
  EXPECT_EQ(std::tuple(endpoint.name, endpoint.timeout, endpoint.filter.source()),
            std::tuple("good", 5s, R"({"/paid":true})"));
  EXPECT_THAT(must(endpoint.retry), ElementsAre(1min));
  EXPECT_THAT(endpoint.events, ElementsAre("*"));
}

TEST_F(SqliteStoreTest, APurgeLeavesNoRowOfWhatItRemoves) {
  outside(must(read_file("tests/store/sqlite/fixtures/version_2.sql")) +
          "UPDATE deliveries SET state = 'cancelled', next_attempt_at = NULL;");
  const auto store = must(open_test_store(folder.path()));
  EXPECT_EQ(must(store->upkeep().purge(0, sample_time + 24h * 3650)).removed, 1);
  while (must(store->upkeep().tidy()) != Untidiness::none) {
  }
  for (const std::string table :
       {"events", "deliveries", "attempts", "callbacks", "subscriptions", "topics", "journal",
        "labels", "recent_labels", "payload_blocks", "payload_pages"}) {
    EXPECT_EQ(outside("SELECT count(*) FROM " + table), "0") << table;
  }
}

TEST_F(SqliteStoreTest, GivesEachTenantOfVersion8ItsOwnLanesOfCallbacks) {
  // The fixture has one pending callback. The copies are of a deleted tenant, and of an event from
  // before the tenant `default` was deleted and made again.
  outside(must(read_file("tests/store/sqlite/fixtures/version_8.sql")) + R"(
    INSERT INTO audit (tick, salt, at, action, subject, fields) VALUES
      (5, 7, 0, 'DELETE /v1/tenants/{id}', 'default', '[]'),
      (20, 7, 0, 'DELETE /v1/tenants/{id}', 'default', '[]');
    CREATE TEMP TABLE copied AS SELECT * FROM deliveries WHERE lane < 0;
    UPDATE copied SET tick = 11, event = 10;
    INSERT INTO deliveries SELECT * FROM copied;
    UPDATE copied SET tick = 31, event = 30, tenant = 'gone';
    INSERT INTO deliveries SELECT * FROM copied;)");
  const auto shared = std::stoll(outside("SELECT min(lane) FROM deliveries"));
  const auto key = must(MasterKey::parse(to_base64("the master key of these fixtures")));
  const auto store = must(open_sqlite_store(folder.path(), {.current = key}));

  const auto tenant = must(store->recover()).directory.tenants.at(0);
  EXPECT_EQ(tenant.first_tick, 21);
  const auto own = LaneId::of_callbacks(tenant.mark(), "http://127.0.0.1:35737");
  const auto one_pending_in = [](LaneId lane) {
    return AllOf(Field(&LaneSummary::lane, lane), Field(&LaneSummary::pending, 1));
  };
  const auto log = must(store->open_reader());
  EXPECT_THAT(must(log->summarize_lanes()),
              testing::UnorderedElementsAre(
                  one_pending_in(own),
                  one_pending_in(LaneId::of_callbacks_from(TenantMark::of("default", 0), shared)),
                  one_pending_in(LaneId::of_callbacks_from(TenantMark::of("gone", 0), shared)),
                  Field(&LaneSummary::exceptions, 1)));
  EXPECT_EQ(must(store->upkeep().cancel_pending(own)), 1);
  EXPECT_EQ(must(log->summarize_lanes()).size(), 3);
}

TEST_F(SqliteStoreTest, DropsTheDateThatACancelledDeliveryLeftInVersion8) {
  outside(must(read_file("tests/store/sqlite/fixtures/version_8.sql")) + R"(
    UPDATE event_extras SET deliver_at = 8000000000000000;
    UPDATE deliveries SET sequence = 'k', attempt_count = 0, wait = NULL,
      first_due_at = 9000000000000000, next_attempt_at = 9000000000000000 WHERE lane < 0;)");
  const auto key = must(MasterKey::parse(to_base64("the master key of these fixtures")));
  const auto store = must(open_sqlite_store(folder.path(), {.current = key}));
  EXPECT_EQ(must(store->recover()).backlog.at(0).first_due, Time(8'000'000'000s));
}

}  // namespace
}  // namespace hookspool
