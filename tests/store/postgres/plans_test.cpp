// Whatever the planner's statistics say, a call must read only about as many rows as it is about.
// These tests take no times. They count what the server has read.

#include <thread>

#include "hookspool/store/postgres/store.hpp"
#include "support/postgres.hpp"
#include "support/records.hpp"
#include "support/stores.hpp"

namespace hookspool {
namespace {

struct Statistics {
  std::string name;
  /// The SQL that leaves a new database with such statistics.
  std::string sql;

  friend std::ostream& operator<<(std::ostream& out, const Statistics& statistics) {
    return out << statistics.name;
  }
};

/// `lane` and `state` are SQL expressions of the row's number `n`.
std::string old_rows(std::string_view lane, std::string_view state) {
  return fmt::format(
      "INSERT INTO events (tick, salt, occurred_at, created_at, tenant, type, data)"
      " SELECT n, n, n, n, int8send({0}), 'old', '1' FROM generate_series(1001, 3000) n;"
      "INSERT INTO deliveries (tick, salt, event, event_salt, lane, lane_salt, created_at, tenant,"
      "  type, state, next_attempt_at, is_exception, is_unannounced)"
      " SELECT n, n, n, n, {0}, 7, n, int8send({0}), 'old', {1},"
      "  CASE WHEN {1} = 'pending' THEN n END, {1} = 'failed', {1} = 'failed'"
      " FROM generate_series(1001, 3000) n;"
      "INSERT INTO attempts (delivery, delivery_salt, number, started_at, duration)"
      " SELECT tick, salt, 1, 0, 0 FROM deliveries;",
      lane, state);
}

std::vector<Statistics> all_statistics() {
  const std::string purge =
      "DELETE FROM attempts; DELETE FROM deliveries; DELETE FROM events; DELETE FROM lane_counts;";
  return {{"never_analyzed", "SELECT"},
          {"empty", "ANALYZE"},
          {"all_finished", old_rows("1", "'succeeded'") + "ANALYZE"},
          {"many_lanes_pending", old_rows("n", "'pending'") + "ANALYZE;" + purge},
          {"all_failed", old_rows("1", "'failed'") + "ANALYZE;" + purge},
          {"purged", "BEGIN;" + old_rows("n", "'pending'") + purge + "COMMIT; ANALYZE"}};
}

struct Reads {
  std::int64_t rows = 0;
  /// A search that goes through a whole index may return only one row, but it reads every page.
  std::int64_t index_pages = 0;
};

class PostgresPlans : public testing::TestWithParam<Statistics> {
 protected:
  static constexpr int backlog_events = 3000;

  PostgresPlans() {
    must(open_postgres_store(database.url(), sample_keys()));
    postgres::Connection setup({.url = database.url(), .setup = "SET search_path = hookspool"});
    for (const auto* table : {"events", "deliveries", "attempts", "callbacks", "subscriptions"})
      must(setup.run_script(fmt::format("ALTER TABLE {} SET (autovacuum_enabled = off)", table)));
    must(setup.run_script(GetParam().sql));
  }

  /// Gives `work` a new node, and returns what it has read from the tables that grow with the log.
  Reads reads_of(const std::function<void(Store&, Cluster&)>& work) {
    const auto before = reads_so_far();
    {
      const auto node =
          must(open_postgres_node(database.url(), sample_keys(), {.id = numbered<NodeId>(1)}));
      must(node.cluster->renew({.lease = 1h}));
      work(*node.store, *node.cluster);
    }
    const auto after = reads_so_far();
    return {after.rows - before.rows, after.index_pages - before.index_pages};
  }

  /// A session reports its counts at the latest when it ends, so this waits for all others to end.
  Reads reads_so_far() {
    while (must(
        observer.ask<bool>("SELECT true FROM pg_stat_activity WHERE datname = current_database()"
                           " AND backend_type = 'client backend' AND pid <> pg_backend_pid()")))
      std::this_thread::sleep_for(2ms);
    auto rows = must(observer.query(
        "SELECT sum(seq_tup_read + idx_tup_fetch)::bigint, sum(idx_blks_hit + "
        "idx_blks_read)::bigint"
        " FROM pg_stat_user_tables s JOIN pg_statio_user_tables USING (relid) WHERE s.relname IN"
        "  ('events', 'deliveries', 'attempts', 'callbacks', 'subscriptions')"));
    Reads reads;
    if (rows.step()) rows.into(reads.rows, reads.index_pages);
    return reads;
  }

  /// An event with one delivery. Every second one is ordered, and every tenth subscribes.
  NewEvent new_event() {
    const int number = events_made++;
    NewEvent item{
        .event = std::make_shared<const Event>(Event{.id = {ids.next(now)},
                                                     .tenant = "default",
                                                     .type = "order.paid",
                                                     .reference = std::to_string(number),
                                                     .idempotency_key = std::to_string(number),
                                                     .ordering_key = number % 2 == 0 ? "k" : "",
                                                     .created_at = now,
                                                     .data = "{}"})};
    item.deliveries = {{.id = {ids.next(now)}, .lane = lane, .sequence = item.event->ordering_key}};
    if (number % 10 != 9) return item;
    const auto callback = std::make_shared<const Callback>(
        Callback{.id = {ids.next(now)}, .destination = sample_endpoint(9).destination});
    item.deliveries[0].lane = LaneId::of_callbacks(TenantMark::of("default", 0), "origin");
    item.deliveries[0].callback = callback;
    item.subscription = std::make_shared<const TemporarySubscription>(
        TemporarySubscription{.tenant = "default",
                              .reference = item.event->reference,
                              .expires_at = now + 24h,
                              .callback = callback});
    return item;
  }

  Parcel new_events(int count) {
    Parcel parcel;
    while (std::ssize(parcel) < count) parcel.push_back(new_event());
    return parcel;
  }

  AttemptRecord attempt_of(const NewEvent& item, DeliveryState state) const {
    return {
        .delivery_id = item.deliveries[0].id,
        .attempt = Attempt{.number = 1},
        .state = state,
        .next_attempt_at = state == DeliveryState::pending ? std::optional(now + 1h) : std::nullopt,
        .ended_at = now,
        .is_ordered = !item.event->ordering_key.empty()};
  }

  /// Makes each call of the writer, about a few of the events in `backlog`.
  void make_every_call(Store& store, Cluster& cluster, const Parcel& backlog) {
    using enum DeliveryState;
    const auto bookmark = must(cluster.read_bookmark());
    must(store.commit({.parcels = {new_events(10)}}));
    must(store.commit(
        {.parcels = {new_events(10), {backlog[2001]}},
         .attempts = {attempt_of(backlog[0], succeeded), attempt_of(backlog[1], succeeded),
                      attempt_of(backlog[9], succeeded), attempt_of(backlog[3], pending),
                      attempt_of(backlog[2995], failed)},
         .premise = Premise{.bookmark = bookmark, .parcels = {0}},
         .quotas = {{"default", {.pending = 1'000'000}}}}));
    must(store.commit({.attempts = {attempt_of(backlog[2], failed)}}));
    must(cluster.read_news(bookmark));
    must(cluster.read_backlog());
    must(must(store.open_reader())->summarize_lanes());
    for (const Queue queue : {Queue::fresh, Queue::retries})
      must(store.read_page({.lane = lane, .queue = queue, .max_count = 5, .max_bytes = 999}, now));
    must(store.read_oldest(lane, now, 5));
    const RaisedNotice notice{.lane = lane, .occasion = format_time(now)};
    must(store.commit(
        {.lanes = {.health = {{lane, {.lane = lane, .troubles = 1}}}, .notices = {notice}}}));
    must(store.announce_raised(must(store.read_raised(5)), new_events(1)));
    must(store.make_retries_due(lane, now + 1s, 5));

    Upkeep& upkeep = store.upkeep();
    must(upkeep.read_unannounced(5));
    must(upkeep.announce({backlog[2995].deliveries[0].id}, new_events(1)));
    for (const auto action : {DeliveryAction::cancel, DeliveryAction::retry})
      must(upkeep.act_on(backlog[2000].deliveries[0].id, action, now));
    must(upkeep.apply_replay(
        {.endpoint = numbered<EndpointId>(1), .ended = {backlog[2].deliveries[0].id}}, now));
    for (const std::size_t number : {2500U, 2400U}) {
      must(upkeep.apply_replay({.endpoint = numbered<EndpointId>(2),
                                .missing = {{backlog[number].event->id, {ids.next(now)}}},
                                .tenant = "default",
                                .max_pending = 1'000'000},
                               now));
    }
    must(upkeep.purge(backlog[0].event->id.tick, Time(Duration(backlog[12].event->id.tick))));
    must(store.apply({.removed_endpoints = {numbered<EndpointId>(2)}, .removed_tenants = {"old"}}));
    must(upkeep.cancel_pending(numbered<LaneId>(2)));
  }

  TestDatabase database;
  postgres::Connection observer{{.url = database.url()}};
  LaneId lane = numbered<LaneId>(1);
  Time now = sample_time;
  IdSource ids{0, 1};
  int events_made = 0;
};

INSTANTIATE_TEST_SUITE_P(Any, PostgresPlans, testing::ValuesIn(all_statistics()),
                         testing::PrintToStringParamName());

TEST_P(PostgresPlans, NoCallReadsThroughABacklog) {
  // The limits are about one and a half times what the right plans read.
  const auto backlog = new_events(backlog_events);
  const auto filling = reads_of([&](Store& store, Cluster&) {
    must(store.apply({.tenants = {Tenant::make("default", now)},
                      .endpoints = {sample_endpoint(1), sample_endpoint(2)}}));
    for (auto first = backlog.begin(); first != backlog.end(); first += 1000)
      must(store.commit({.parcels = {Parcel(first, first + 1000)}}));
  });
  EXPECT_LT(filling.rows, backlog_events);
  EXPECT_LT(filling.index_pages, 36 * backlog_events);

  const auto calls =
      reads_of([&](Store& store, Cluster& cluster) { make_every_call(store, cluster, backlog); });
  EXPECT_LT(calls.rows, 230);
  EXPECT_LT(calls.index_pages, 1800);

  const auto erasures = reads_of([&](Store& store, Cluster&) {
    const auto tick_of = [&](std::size_t number) { return backlog[number].event->id.tick; };
    Upkeep& upkeep = store.upkeep();
    const auto erased = [&](const ErasureStep& step) {
      return must(upkeep.erase(step, now)).count;
    };
    EXPECT_EQ(erased({.event = backlog[1500].event->id}), 1);
    EXPECT_EQ(erased({.tenant = "default", .reference = "1600", .until = tick_of(2999)}), 1);
    EXPECT_EQ(erased({.tenant = "default", .from = tick_of(1700), .until = tick_of(1704)}), 4);
    EXPECT_EQ(erased({.tenant = "other", .until = tick_of(2999)}), 0);
    must(store.commit({.attempts = {attempt_of(backlog[1701], DeliveryState::succeeded),
                                    attempt_of(backlog[1801], DeliveryState::succeeded)}}));
    EXPECT_EQ(
        must(upkeep.expire_payloads(tick_of(1800), Time(Duration(tick_of(1804))), now)).removed, 1);
  });
  EXPECT_LT(erasures.rows, 120);
  EXPECT_LT(erasures.index_pages, 500);

  const auto step =
      reads_of([&](Store& store, Cluster&) { must(store.upkeep().cancel_pending(lane)); });
  EXPECT_LT(step.rows, 3 * cancellations_per_step);
  EXPECT_LT(step.index_pages, 15 * cancellations_per_step);
}

TEST_P(PostgresPlans, TheExpiryOfPayloadsDoesNotReadErasedEventsAgain) {
  const auto expire = [&](Store& store) {
    PurgeStep total;
    for (PurgeStep step{.next = 0}; step.next; total.removed += step.removed) {
      step = must(store.upkeep().expire_payloads(*step.next, now + 1h, now));
      total.kept += step.kept;
    }
    return total;
  };
  reads_of([&](Store& store, Cluster&) {
    auto events = new_events(1000);
    // The first and the last stay pending.
    for (std::size_t i = 1; i + 1 < events.size(); ++i) {
      events[i].deliveries.clear();
      events[i].subscription = nullptr;
    }
    must(store.commit({.parcels = {events}}));
    EXPECT_GE(expire(store).removed, 998);
  });
  const auto again = reads_of([&](Store& store, Cluster&) { EXPECT_EQ(expire(store).kept, 2); });
  EXPECT_LT(again.rows, 10);
  EXPECT_LT(again.index_pages, 100);
}

}  // namespace
}  // namespace hookspool
