// What is written after a commit, and not by it.

#include "store/sqlite/store_in_files.hpp"

namespace hookspool {
namespace {

using Journaling = StoreInFiles;

TEST_F(Journaling, ACommitWritesNoRowsAndAReadStillFindsThem) {
  const auto item = prepared({.reference = "ERP-1", .data = "[1]"});
  submit({item});
  must(store->commit({.attempts = {success_of(item, "thanks")}}));
  ASSERT_EQ(std::tuple(rows_in("journal"), rows_in("events")), std::tuple(2, 0));

  const auto [delivery, attempts] = must(must(log->find_delivery(item.deliveries[0].id)));
  EXPECT_EQ(std::tuple(delivery.state, delivery.reference, attempts.at(0).response_body),
            std::tuple(DeliveryState::succeeded, "ERP-1", "thanks"));
  EXPECT_EQ(std::tuple(rows_in("journal"), rows_in("events")), std::tuple(0, 1));
}

TEST_F(Journaling, AKillLosesNoFieldOfAnEventThatHasNoRowYet) {
  const auto item = prepared({.type = "order.paid",
                              .reference = "ERP-1",
                              .idempotency_key = "k",
                              .traceparent = "00-trace",
                              .occurred_at = sample_time - 1h,
                              .deliver_at = sample_time + 1h,
                              .data = "[1]"});
  submit({item});
  ASSERT_EQ(rows_in("events"), 0);
  kill_and_open();

  const auto fields = [](const Event& e) {
    return std::tuple(e.id, e.tenant, e.type, e.reference, e.idempotency_key, e.traceparent,
                      e.occurred_at, e.deliver_at, e.created_at, e.data);
  };
  const auto [event, deliveries] = must(must(log->find_event(item.event->id)));
  EXPECT_EQ(fields(event), fields(*item.event));
  EXPECT_EQ(deliveries.at(0).next_attempt_at, sample_time + 1h);
  EXPECT_EQ(must(store->recover()).last_tick, item.deliveries[0].id.tick);
}

TEST_F(Journaling, AKillAfterAPartialFoldRepeatsNoSuccess) {
  Parcel older;
  while (older.size() < 300) older.push_back(prepared({}));
  const auto later = prepared({});
  submit(older);
  Batch batch{.parcels = {{later}}};
  for (const auto& item : older) batch.attempts.push_back(success_of(item));
  must(store->commit(batch));
  ASSERT_EQ(std::tuple(rows_in("journal"), rows_in("events")), std::tuple(1, 300));

  kill_and_open();
  EXPECT_EQ(std::tuple(rows_in("events"), rows_in("attempts")), std::tuple(301, 300));
  EXPECT_EQ(must(store->upkeep().count_pending("default")), 1);
}

TEST_F(Journaling, AKeyIsKnownWhereverItsEventIs) {
  const auto keyed = [&] { return prepared({.idempotency_key = "k", .data = "[1]"}); };
  const auto first = keyed();
  const auto answers = must(store->commit({.parcels = {{first}, {keyed()}}}));
  EXPECT_EQ(must(answers.at(1)).at(0).id, first.event->id) << "in the same commit";

  const auto other = prepared({.idempotency_key = "other"});
  submit({other});
  kill_and_open();
  EXPECT_EQ(submit({prepared({.idempotency_key = "other"})}).at(0).id, other.event->id);
  EXPECT_EQ(submit({keyed()}).at(0).id, first.event->id);
}

TEST_F(Journaling, ItStaysShortBehindAReceiverThatNeverAnswers) {
  constexpr std::size_t count = 6000;
  for (std::size_t sent = 0; sent < count; sent += 200) {
    Parcel parcel;
    while (parcel.size() < 200) parcel.push_back(prepared({}));
    submit(parcel);
  }
  EXPECT_LE(count - rows_in("events"), 4096);
  EXPECT_EQ(must(store->upkeep().count_pending("default")), count);
}

}  // namespace
}  // namespace hookspool
