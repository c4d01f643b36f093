// What the contract cannot show: several stores that write to one database at once.

#include <atomic>
#include <future>
#include <limits>
#include <map>
#include <set>

#include "hookspool/store/postgres/store.hpp"
#include "hookspool/store/summary_reader.hpp"
#include "support/postgres.hpp"
#include "support/records.hpp"
#include "support/stores.hpp"

namespace hookspool {
namespace {

constexpr std::size_t writer_count = 3;
constexpr LaneId shared_lane{{.tick = 1, .salt = 7}};

/// All make the same ticks, unless their clocks are set apart.
struct Writer {
  std::unique_ptr<Store> store;
  IdSource ids;
  Time now = sample_time;

  NewEvent prepared(Event event = {}) {
    event.id = {ids.next(now)};
    event.created_at = now;
    event.tenant = "default";
    event.type = "order.shipped";
    if (event.data.empty()) event.data = "{}";
    NewEvent item{.event = std::make_shared<const Event>(std::move(event))};
    item.deliveries = {
        {.id = {ids.next(now)}, .lane = shared_lane, .sequence = item.event->ordering_key}};
    return item;
  }

  Receipts commit(Parcel parcel) const {
    return must(store->commit({.parcels = {std::move(parcel)}})).at(0);
  }

  DeliveryId add(Event event = {}) {
    return must(commit({prepared(std::move(event))})).at(0).deliveries.at(0);
  }

  void end(DeliveryId id, DeliveryState state = DeliveryState::succeeded) const {
    must(store->commit(
        {.attempts = {{.delivery_id = id, .state = state, .ended_at = now, .is_ordered = true}}}));
  }

  std::vector<DueDelivery> due() const {
    return must(store->read_page({.lane = shared_lane, .max_count = 99, .max_bytes = 9999},
                                 now + 24h))
        .deliveries;
  }
};

class PostgresWriters : public testing::Test {
 protected:
  /// They start together, on an empty database.
  PostgresWriters() {
    for (std::size_t i = 0; i < writer_count; ++i) writers.push_back({.ids = IdSource(0, i)});
    together([&](Writer& writer, std::size_t) { writer.store = must(open(sample_keys())); });
    log = must(writers[0].store->open_reader());
  }

  Result<std::unique_ptr<Store>> open(const Keyring& keys) const {
    return open_postgres_store(database.url(), keys);
  }

  void together(const std::function<void(Writer&, std::size_t)>& work) {
    std::vector<std::future<void>> running;
    running.reserve(writers.size());
    for (std::size_t i = 0; i < writers.size(); ++i)
      running.push_back(std::async(std::launch::async, work, std::ref(writers[i]), i));
    for (auto& one : running) one.get();
  }

  /// Runs `first` as a node's transaction, and keeps that open until `second` waits for it.
  void overlap(const std::string& first, const std::function<void()>& second) {
    std::future<void> running;
    must(outside.transact([&]() -> Result<> {
      HS_TRY(outside.run_script(
          "SET LOCAL search_path = hookspool;"
          " SELECT set_config('hookspool.version', number::text, true) FROM version;" +
          first));
      running = std::async(std::launch::async, second);
      while (running.wait_for(2ms) != std::future_status::ready &&
             !HS_TRY(outside.ask<bool>("SELECT true FROM pg_locks WHERE NOT granted"
                                       " AND pg_backend_pid() = ANY (pg_blocking_pids(pid))"))) {
      }
      return {};
    }));
    running.get();
  }

  std::int64_t count(const std::string& table) {
    return must(outside.ask<std::int64_t>("SELECT count(*) FROM hookspool." + table));
  }

  TestDatabase database;
  postgres::Connection outside{{.url = database.url()}};
  std::vector<Writer> writers;
  std::unique_ptr<LogReader> log;
};

TEST_F(PostgresWriters, PagesAndPurgesMissNoEventOfASharedTick) {
  constexpr std::size_t each = 150;
  together([&](Writer& writer, std::size_t) {
    for (std::size_t i = 0; i < each; ++i) writer.end(writer.add());
  });
  ASSERT_EQ(count("events GROUP BY tick"), writer_count);

  std::set<IdBits> listed;
  for (DeliveryFilter filter{{.limit = 50}};;) {
    const auto page = must(log->list_deliveries(filter));
    if (page.empty()) break;
    for (const auto& delivery : page) EXPECT_TRUE(listed.insert(delivery.id).second);
    filter.before = page.back().id;
  }
  EXPECT_EQ(listed.size(), each * writer_count);

  std::size_t scanned = 0;
  for (EventScan scan{.tenant = "default", .until = sample_time + 1h, .max_count = 50};;) {
    const auto page = must(log->scan_events(scan));
    if (page.empty()) break;
    scanned += page.size();
    scan.after = page.back().event.id;
  }
  EXPECT_EQ(scanned, each * writer_count);

  std::atomic<std::size_t> removed = 0;
  together([&](Writer& writer, std::size_t) {
    for (PurgeStep step{.next = 0}; step.next; removed += step.removed)
      step = must(writer.store->upkeep().purge(*step.next, sample_time + 1h));
  });
  EXPECT_EQ(removed, each * writer_count);
  EXPECT_EQ(count("events") + count("deliveries") + count("lane_counts"), 0);
}

TEST_F(PostgresWriters, CountOnWhileAnotherRollsUpTheStatistics) {
  writers[0].end(writers[0].add());
  must(outside.transact([&]() -> Result<> {
    // So many lanes at once make this session roll up, which takes the row of the shared lane too.
    HS_TRY(outside.run_script(fmt::format(
        "SET LOCAL search_path = hookspool; SELECT add_statistics(ARRAY("
        " SELECT (at, lane, 7, 1, NULL, 'failed', 'default')::lane_outcome"
        " FROM generate_series(1, 1000) lane, generate_series({0} - 32 * 300000000::bigint, {0},"
        "  300000000) at))",
        sample_time.time_since_epoch().count())));
    writers[1].end(writers[1].add());
    must(writers[1].store->upkeep().purge(0, Time()));
    return {};
  }));
  EXPECT_EQ(count("recent_statistics"), 1);
  const auto totals =
      must(log->summaries().read_totals({.spans = Spans::covering(24h, sample_time)}));
  EXPECT_EQ(std::tuple(totals.size(), totals.at(0).sums.succeeded, totals.at(0).sums.failed),
            std::tuple(1000U, 2, 33));
}

TEST_F(PostgresWriters, AllGetTheFirstAnswerForKeysThatTheyRaceFor) {
  constexpr int rounds = 40;
  std::vector<std::map<std::string, std::pair<EventId, std::vector<DeliveryId>>>> answers(
      writer_count);
  std::atomic<int> firsts = 0;
  together([&](Writer& writer, std::size_t number) {
    for (int round = 0; round < rounds; ++round) {
      Parcel parcel;
      for (std::size_t i = 0; i < writer_count; ++i) {
        parcel.push_back(writer.prepared(
            {.idempotency_key = fmt::format("{} {}", round, (i + number) % writer_count)}));
      }
      const auto receipts = must(writer.commit(parcel));
      for (std::size_t i = 0; i < parcel.size(); ++i) {
        answers[number][parcel[i].event->idempotency_key] = {receipts[i].id,
                                                             receipts[i].deliveries};
        if (!receipts[i].duplicate) ++firsts;
      }
    }
  });
  EXPECT_THAT(answers, testing::Each(answers[0]));
  EXPECT_EQ(firsts, rounds * writer_count);
  EXPECT_EQ(count("deliveries"), firsts);
}

TEST_F(PostgresWriters, TheLosersOfARaceWithOtherDataStoreNothing) {
  constexpr int rounds = 40;
  std::atomic<int> winners = 0;
  together([&](Writer& writer, std::size_t number) {
    for (int round = 0; round < rounds; ++round) {
      const auto receipts = writer.commit(
          {writer.prepared(), writer.prepared({.idempotency_key = std::to_string(round),
                                               .data = std::to_string(number)})});
      if (receipts) ++winners;
      EXPECT_TRUE(receipts || receipts.error().code == Code::idempotency_conflict);
    }
  });
  EXPECT_EQ(winners, rounds);
  EXPECT_EQ(count("events"), 2 * rounds);
}

TEST_F(PostgresWriters, ASequenceIsInTheOrderOfAcceptanceWhateverTheClocksSay) {
  std::vector<DeliveryId> accepted;
  for (std::size_t i = 0; i < writer_count; ++i) {
    writers[i].now -= 1min * static_cast<int>(i);
    accepted.push_back(writers[i].add({.ordering_key = "k"}));
  }
  for (const auto id : accepted) {
    ASSERT_THAT(writers[0].due(), ElementsAre(testing::Field(&DueDelivery::id, id)));
    writers[0].end(id);
  }
}

TEST_F(PostgresWriters, ADeliveryThatRacesWithTheEndOfItsPredecessorGetsItsTurn) {
  auto ahead = writers[0].add({.ordering_key = "k"});
  for (int round = 0; round < 60; ++round) {
    together([&](Writer& writer, std::size_t number) {
      number == 0 ? writer.end(ahead) : void(writer.add({.ordering_key = "k"}));
    });
    auto due = writers[0].due();
    ASSERT_EQ(due.size(), 1) << round;
    writers[0].end(due[0].id);
    due = writers[0].due();
    ASSERT_EQ(due.size(), 1) << round;
    ahead = due[0].id;
  }
  EXPECT_THAT(must(log->summarize_lanes()), ElementsAre(testing::Field(&LaneSummary::pending, 1)));
}

TEST_F(PostgresWriters, ACommitMayHaveMoreSequencesThanTheServerHasLocks) {
  Parcel parcel;
  for (int i = 0; i < 30'000; ++i)
    parcel.push_back(writers[0].prepared({.ordering_key = std::to_string(i)}));
  EXPECT_TRUE(writers[0].commit(parcel));
}

TEST_F(PostgresWriters, AnOpenCommitHoldsUpNoOtherOnItsLane) {
  const auto other = writers[0].add();
  const auto hold_and_write = [&]() -> Result<> {
    HS_TRY(outside.run_script(
        "SET LOCAL search_path = hookspool;"
        " SELECT set_config('hookspool.version', number::text, true) FROM version"));
    HS_TRY(outside.query("SELECT act_on_delivery($1, $2, 'cancel', 0)", other.tick, other.salt));
    writers[1].end(writers[1].add({.idempotency_key = "k", .ordering_key = "k"}));
    return {};
  };
  // Had the writer waited, the server would have ended this transaction for being idle.
  must(outside.transact(hold_and_write));
  EXPECT_THAT(must(log->summarize_lanes()), IsEmpty());
}

TEST_F(PostgresWriters, OnlyOneRaisesTheNoticeOfAFailure) {
  for (int round = 1; round <= 10; ++round) {
    const auto failed = writers[0].add();
    writers[0].end(failed, DeliveryState::failed);
    std::atomic<int> raised = 0;
    together([&](Writer& writer, std::size_t) {
      if (writer.store->upkeep().announce({failed}, {writer.prepared()})) ++raised;
    });
    EXPECT_EQ(raised, 1);
    EXPECT_EQ(count("events"), 2 * round);
  }
}

TEST_F(PostgresWriters, ReplaysOnSeveralMakeOneDelivery) {
  const auto endpoint = sample_endpoint(2);
  must(writers[0].store->apply({.endpoints = {endpoint}}));
  for (int round = 1; round <= 10; ++round) {
    const auto event = must(writers[0].commit({writers[0].prepared()})).at(0).id;
    together([&](Writer& writer, std::size_t) {
      must(writer.store->upkeep().apply_replay(
          {.endpoint = endpoint.id, .missing = {{event, {writer.ids.next(writer.now)}}}},
          writer.now));
    });
    EXPECT_EQ(count("deliveries"), 2 * round);
  }
}

TEST_F(PostgresWriters, ARotationSealsAllAnewAndStopsThoseWithTheOldKey) {
  auto endpoint = sample_endpoint(1);
  endpoint.destination.credentials = sample_credentials();
  must(writers[0].store->apply(
      {.tenants = {{.id = "a", .secret = Secret("hush")}}, .endpoints = {endpoint}}));
  Parcel parcel;
  for (int i = 0; i < 600; ++i) {
    parcel.push_back(writers[0].prepared());
    parcel.back().deliveries[0].callback = std::make_shared<const Callback>(
        Callback{.id = numbered<CallbackId>(i), .destination = endpoint.destination});
  }
  must(writers[0].commit(parcel));
  EXPECT_EQ(count("tenants WHERE position('hush' IN secret) > 0"), 0);

  const auto key = MasterKey::make();
  EXPECT_THAT(detail_of(open({.current = key})), HasSubstr("another master key"));
  must(open({.current = key, .old = sample_keys().current}));
  const auto rotated = must(open({.current = key}));
  const auto directory = must(rotated->recover()).directory;
  EXPECT_EQ(directory.tenants.at(0).secret.reveal(), "hush");
  EXPECT_EQ(spelled_out(directory.endpoints.at(0).destination), spelled_out(endpoint.destination));
  const auto page = must(rotated->read_page(
      {.lane = shared_lane, .max_count = 999, .max_bytes = 1 << 30}, sample_time));
  EXPECT_EQ(page.deliveries.size(), parcel.size());

  EXPECT_THAT(detail_of(writers[0].store->apply({.endpoints = {endpoint}})),
              HasSubstr("Restart this one with the new key"));
}

TEST_F(PostgresWriters, ANewerSchemaAndAMissingKeyAreRefused) {
  EXPECT_THAT(detail_of(open({})), HasSubstr("HOOKSPOOL_MASTER_KEY"));
  must(outside.run_script("UPDATE hookspool.version SET number = 999"));
  EXPECT_THAT(detail_of(open(sample_keys())), HasSubstr("schema version 999"));
}

TEST_F(PostgresWriters, AQuotaHoldsOverAllOfThem) {
  for (const Quota quota : {Quota{.pending = 20}, Quota{.events = must(Rate::parse("20/h"))}}) {
    std::atomic<int> accepted = 0;
    together([&](Writer& writer, std::size_t) {
      for (int round = 0; round < 15; ++round) {
        const Batch batch{.parcels = {{writer.prepared()}}, .quotas = {{"default", quota}}};
        if (must(writer.store->commit(batch)).at(0)) ++accepted;
      }
    });
    EXPECT_EQ(accepted, 20);
  }
}

TEST_F(PostgresWriters, APurgeStepEndsEarlyAfterEventsWithManyDeliveries) {
  Writer& writer = writers[0];
  Parcel parcel(3);
  for (auto& item : parcel) {
    item = writer.prepared();
    while (item.deliveries.size() < 600)
      item.deliveries.push_back({.id = {writer.ids.next(writer.now)}, .lane = shared_lane});
  }
  must(writer.commit(parcel));
  EXPECT_EQ(must(writer.store->upkeep().purge(0, sample_time + 1h)).next, parcel[2].event->id.tick);
}

AttemptRecord reply_to(DeliveryId id) {
  return {.delivery_id = id,
          .attempt = Attempt{.number = 1, .status = 200, .response_body = "Dear Ann"},
          .state = DeliveryState::succeeded};
}

constexpr auto erase_all = "SELECT erase_step(NULL, NULL, 'default', NULL, 0, 9e18::bigint, 1)";

TEST_F(PostgresWriters, AnAttemptThatWaitsForAnErasureLosesItsReply) {
  const auto id = writers[0].add();
  overlap(erase_all, [&] { must(writers[1].store->commit({.attempts = {reply_to(id)}})); });
  EXPECT_EQ(count("attempts WHERE response_body IS NULL"), 1);
}

TEST_F(PostgresWriters, AnErasureWaitsForTheAttemptOfADeliveryThatHasEnded) {
  const auto id = writers[0].add();
  writers[0].end(id, DeliveryState::failed);
  overlap(fmt::format("SELECT record_attempts(ARRAY[({}, {}, 'failed', NULL, NULL, 0, false, 1, 0,"
                      " 0, 500, NULL, NULL, 'Dear Ann')::attempt_record])",
                      id.tick, id.salt),
          [&] {
            must(writers[1].store->upkeep().erase({.tenant = "default", .until = id.tick},
                                                  sample_time));
          });
  EXPECT_EQ(count("attempts WHERE response_body IS NULL"), 1);
}

TEST_F(PostgresWriters, ARetryThatWaitsForAnErasureIsRefused) {
  must(writers[0].store->apply({.endpoints = {sample_endpoint(1)}}));
  const auto id = writers[0].add();
  writers[0].end(id);
  overlap(erase_all, [&] {
    EXPECT_THAT(
        detail_of(writers[1].store->upkeep().act_on(id, DeliveryAction::retry, sample_time)),
        HasSubstr("erased"));
  });
}

TEST_F(PostgresWriters, AnErasureThatRacesWithAllElseLeavesNothingPendingAndNoReply) {
  must(writers[0].store->apply({.endpoints = {sample_endpoint(1), sample_endpoint(2)}}));
  for (int round = 0; round < 20; ++round) {
    Batch attempts;
    ReplayStep replay{.endpoint = numbered<EndpointId>(2)};
    for (int i = 0; i < 6; ++i) {
      const auto item = writers[0].prepared({.ordering_key = i % 2 == 0 ? "k" : ""});
      must(writers[0].commit({item}));
      attempts.attempts.insert(attempts.attempts.begin(), reply_to(item.deliveries[0].id))
          ->is_ordered = i % 2 == 0;
      replay.missing.push_back({item.event->id, {writers[0].ids.next(sample_time)}});
    }
    together([&](Writer& writer, std::size_t number) {
      Upkeep& upkeep = writer.store->upkeep();
      if (number == 0) {
        must(upkeep.erase({.tenant = "default", .until = std::numeric_limits<std::int64_t>::max()},
                          writer.now));
      } else if (number == 1) {
        must(writer.store->commit(attempts));
      } else {
        must(upkeep.apply_replay(replay, writer.now));
        must(upkeep.purge(0, sample_time));
      }
    });
    ASSERT_EQ(count("events WHERE erased_at IS NULL"), 0) << round;
    ASSERT_EQ(count("attempts WHERE response_body IS NOT NULL"), 0) << round;
    ASSERT_THAT(must(log->summarize_lanes()), IsEmpty()) << round;
  }
}

TEST_F(PostgresWriters, ThePayloadOfAnEventExpiresThoughItsCommitWasOpenDuringAPass) {
  const auto expire = [&] {
    must(writers[0].store->upkeep().expire_payloads(0, sample_time + 1h, sample_time));
  };
  writers[0].end(writers[0].add());
  overlap(
      "SELECT insert_events(ARRAY[(0, 0, 5, 7, 0, 0, NULL, 'default', 'order.paid', NULL, NULL,"
      " NULL, NULL, '1')::new_event])",
      expire);
  expire();
  EXPECT_EQ(count("events WHERE erased_at IS NOT NULL"), 2);
}

TEST_F(PostgresWriters, APurgeLeavesNoNoteOfAnEventThatKeptItsPayload) {
  const auto id = writers[0].add();
  must(writers[0].store->upkeep().expire_payloads(0, sample_time + 1h, sample_time));
  EXPECT_EQ(count("passed_events"), 1);
  writers[0].end(id);
  must(writers[0].store->upkeep().purge(0, sample_time + 1h));
  EXPECT_EQ(count("passed_events"), 0);
}

}  // namespace
}  // namespace hookspool
