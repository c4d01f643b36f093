#include "hookspool/store/transfer.hpp"

#include "hookspool/config/files.hpp"
#include "hookspool/store/postgres/store.hpp"
#include "support/postgres.hpp"
#include "support/records.hpp"
#include "support/stores.hpp"

namespace hookspool {
namespace {

NewEvent ordered_event(std::int64_t number) {
  return {.event = std::make_shared<const Event>(Event{.id = numbered<EventId>(number),
                                                       .tenant = "default",
                                                       .type = "order.paid",
                                                       .ordering_key = "k",
                                                       .created_at = sample_time,
                                                       .data = "{}"}),
          // The ids of the deliveries descend, as they can after a replay.
          .deliveries = {{.id = numbered<DeliveryId>(100 - number),
                          .lane = numbered<LaneId>(1),
                          .sequence = "k"}}};
}

TEST(PostgresTransfer, KeepsQuotasTheirUseAndTheOrderOfASequence) {
  const auto folder = must(TemporaryFolder::create("hookspool-test"));
  const Quota quota{.events = must(Rate::parse("3/h"))};
  const Quotas quotas{{"default", quota}};
  {
    const auto source = must(open_test_store(folder.path()));
    must(source->apply(
        {.tenants = {{.id = "default", .secret = Secret("s"), .first_tick = 1, .quota = quota}},
         .keys = {{.id = numbered<KeyId>(1), .digest = "d", .callbacks = CallbackRights::none}}}));
    must(source->commit(
        {.parcels = {{ordered_event(1), ordered_event(2), ordered_event(3)}}, .quotas = quotas}));
  }
  const TestDatabase database;
  must(transfer_to_postgres(folder.path(), sample_keys(), database.url(), [](const auto&) {}));

  const auto store = must(open_postgres_store(database.url(), sample_keys()));
  const auto directory = must(store->recover()).directory;
  EXPECT_EQ(directory.tenants.at(0).first_tick, 1);
  EXPECT_EQ(directory.tenants.at(0).quota, quota);
  EXPECT_EQ(directory.keys.at(0).callbacks, CallbackRights::none);
  EXPECT_FALSE(must(store->commit({.parcels = {{ordered_event(4)}}, .quotas = quotas})).at(0));
  must(store->upkeep().act_on(numbered<DeliveryId>(99), DeliveryAction::cancel, sample_time));
  EXPECT_THAT(must(store->read_page({.lane = numbered<LaneId>(1), .max_count = 9, .max_bytes = 99},
                                    sample_time))
                  .deliveries,
              ElementsAre(testing::Field(&DueDelivery::id, numbered<DeliveryId>(98))));
}

TEST(PostgresTransfer, KeepsPayloadsAndWhichOfThemAreErased) {
  const auto folder = must(TemporaryFolder::create("hookspool-test"));
  {
    const auto source = must(open_test_store(folder.path()));
    must(source->commit({.parcels = {{ordered_event(1), ordered_event(2)}}}));
    must(source->commit(
        {.attempts = {{.delivery_id = numbered<DeliveryId>(99),
                       .attempt = Attempt{.number = 1, .status = 200, .response_body = "thanks"},
                       .state = DeliveryState::succeeded}}}));
    must(source->upkeep().erase({.event = numbered<EventId>(2)}, sample_time));
  }
  const TestDatabase database;
  must(transfer_to_postgres(folder.path(), sample_keys(), database.url(), [](const auto&) {}));

  const auto store = must(open_postgres_store(database.url(), sample_keys()));
  const auto log = must(store->open_reader());
  const auto payload_of = [&](std::int64_t number) {
    const auto event = must(must(log->find_event(numbered<EventId>(number)))).event;
    return std::tuple(event.data, event.erased_at);
  };
  EXPECT_EQ(payload_of(1), std::tuple("{}", std::nullopt));
  EXPECT_EQ(payload_of(2), std::tuple("", sample_time));
  EXPECT_EQ(must(must(log->find_delivery(numbered<DeliveryId>(99)))).attempts.at(0).response_body,
            "thanks");
}

TEST(PostgresTransfer, KeepsContentTypesAndDefaultProfiles) {
  const auto folder = must(TemporaryFolder::create("hookspool-test"));
  const Event event{.id = numbered<EventId>(1),
                    .tenant = "default",
                    .type = "stock.counted",
                    .data = R"("a;b")",
                    .content_type = "text/csv"};
  {
    const auto source = must(open_test_store(folder.path()));
    must(source->apply(
        {.tenants = {{.id = "default", .secret = Secret("s"), .default_profile = "github"}}}));
    must(source->commit({.parcels = {{{.event = std::make_shared<const Event>(event)}}}}));
  }
  const TestDatabase database;
  must(transfer_to_postgres(folder.path(), sample_keys(), database.url(), [](const auto&) {}));

  const auto store = must(open_postgres_store(database.url(), sample_keys()));
  EXPECT_EQ(must(store->recover()).directory.tenants.at(0).default_profile, "github");
  const auto log = must(store->open_reader());
  EXPECT_EQ(must(must(log->find_event(event.id))).event.content_type, "text/csv");
}

TEST(PostgresTransfer, KeepsTheHealthOfLanesAndWhichNoticesWereAnnounced) {
  const auto folder = must(TemporaryFolder::create("hookspool-test"));
  const auto lane = numbered<LaneId>(1);
  const LaneHealth health{lane, "hash", sample_time, 1h, 20, 40s, 7s, 3h, true};
  const RaisedNotice waiting{lane,   NoticeKind::certificate, "a", sample_time, "https://a.test",
                             "CN=a", sample_time + 1h};
  const RaisedNotice announced{.lane = lane, .occasion = "b"};
  const Batch batch{.lanes = {.health = {{lane, health}}, .notices = {waiting, announced}}};
  {
    const auto source = must(open_test_store(folder.path()));
    must(source->commit(batch));
    must(source->announce_raised({announced}, {}));
  }
  const TestDatabase database;
  must(transfer_to_postgres(folder.path(), sample_keys(), database.url(), [](const auto&) {}));

  const auto store = must(open_postgres_store(database.url(), sample_keys()));
  EXPECT_THAT(must(store->read_lane_health()), ElementsAre(health));
  must(store->commit({.lanes = {.notices = {announced}}}));
  EXPECT_THAT(must(store->read_raised(9)), ElementsAre(waiting));
}

TEST(PostgresTransfer, KeepsTheAnswersUnderIdempotencyKeys) {
  const auto folder = must(TemporaryFolder::create("hookspool-test"));
  must(must(open_test_store(folder.path()))
           ->apply({.answer = StoredAnswer{.id = "k",
                                           .is_operators = true,
                                           .request = "POST",
                                           .response = "201",
                                           .holder = "h"}}));
  const TestDatabase database;
  must(transfer_to_postgres(folder.path(), sample_keys(), database.url(), [](const auto&) {}));

  const auto store = must(open_postgres_store(database.url(), sample_keys()));
  EXPECT_EQ(must(must(store->upkeep().find_answer("k"))).response, "201");
}

}  // namespace
}  // namespace hookspool
