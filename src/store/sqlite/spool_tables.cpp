#include "spool_tables.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "backlog_tables.hpp"
#include "callback_tables.hpp"
#include "repeated_keys.hpp"

namespace hookspool::sqlite {
namespace {

// OR FAIL spares SQLite a journal for each statement. It needs none, because any failure rolls back
// the whole transaction anyway.

/// Writes a parcel's usual deliveries, which are pending and have no callback or sequence. SQLite
/// opens every index anew for each statement, so several rows share one statement.
class PlainDeliveries {
 public:
  PlainDeliveries(Database& database, Tally& tally) : database_(database), tally_(tally) {}

  [[nodiscard]] static bool takes(const NewDelivery& delivery) {
    return !delivery.callback && delivery.sequence.empty() && delivery.refusal.empty();
  }

  void add(const Event& event, const NewDelivery& delivery) {
    waiting_.emplace_back(&event, &delivery);
    if (waiting_.size() < rows_at_once) return;
    static const auto sql = sql_for(rows_at_once);
    write(sql, waiting_);
    waiting_.clear();
  }

  void finish() {
    static const auto sql = sql_for(1);
    for (const auto& row : waiting_) write(sql, {&row, 1});
  }

 private:
  using Row = std::pair<const Event*, const NewDelivery*>;
  static constexpr std::size_t rows_at_once = 16;

  static std::string sql_for(std::size_t count) {
    return fmt::format(
        "INSERT OR FAIL INTO deliveries (tick, salt, event, lane, lane_salt, tenant, type,"
        "  created_at, first_due_at, next_attempt_at, topic, state, attempt_count) VALUES {}",
        fmt::join(
            std::vector<std::string_view>(count, "(?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 'pending', 0)"),
            ", "));
  }

  void write(std::string_view sql, std::span<const Row> rows) {
    auto statement = database_.query(sql);
    const auto bind = [&](const auto&... values) { (statement.bind(values), ...); };
    for (const auto& [event, delivery] : rows) {
      const auto& lane = delivery->lane;
      const Time due = event->first_due_at();
      bind(delivery->id.tick, delivery->id.salt, event->id.tick, lane.tick, lane.salt,
           event->tenant, event->type, event->created_at, due, due,
           tally_.add(*event, lane, Counts::of(DeliveryState::pending, false)));
    }
    std::ignore = statement.step();
  }

  Database& database_;
  Tally& tally_;
  std::vector<Row> waiting_;
};

void write_event(Database& database, Tally& tally, PlainDeliveries& plain, const NewEvent& item) {
  const Event& event = *item.event;
  database.execute(
      "INSERT OR FAIL INTO events (tick, salt, tenant, type, reference, idempotency_key,"
      "  occurred_at, created_at, data)"
      " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
      event.id.tick, event.id.salt, event.tenant, event.type, event.reference,
      event.idempotency_key, event.occurred_at, event.created_at, event.data);
  if (!event.ordering_key.empty() || event.deliver_at || !event.traceparent.empty()) {
    database.execute(
        "INSERT OR FAIL INTO event_extras (event, ordering_key, deliver_at, traceparent)"
        " VALUES (?, ?, ?, ?)",
        event.id.tick, event.ordering_key, event.deliver_at, event.traceparent);
  }
  const Time due = event.first_due_at();
  for (const auto& delivery : item.deliveries) {
    if (PlainDeliveries::takes(delivery)) {
      plain.add(event, delivery);
      continue;
    }
    const auto ahead = delivery.sequence.empty()
                           ? std::nullopt
                           : last_in_sequence(database, delivery.lane, delivery.sequence);
    write_delivery(database, tally, event, delivery,
                   {.created_at = event.created_at,
                    .first_due_at = std::max(due, ahead.value_or(due)),
                    .has_turn = !ahead});
  }
  if (item.subscription) write_subscription(database, *item.subscription, event.created_at);
}

}  // namespace

Receipts write_parcel(Database& database, Tally& tally, const Parcel& parcel) {
  auto receipts = HS_TRY(judge_keys(database, parcel));
  PlainDeliveries plain(database, tally);
  for (std::size_t i = 0; i < parcel.size(); ++i) {
    if (!receipts[i].duplicate) write_event(database, tally, plain, parcel[i]);
  }
  plain.finish();
  note_ignored(database, parcel, receipts);
  return receipts;
}

void write_delivery(Database& database, Tally& tally, const Event& event,
                    const NewDelivery& delivery, DeliveryTiming timing) {
  const auto& [id, lane, callback, refusal, sequence] = delivery;
  if (callback) write_callback(database, *callback);
  const auto state = refusal.empty() ? DeliveryState::pending : DeliveryState::failed;
  const auto topic = tally.add(event, lane, Counts::of(state, !refusal.empty()));
  database.execute(
      "INSERT OR FAIL INTO deliveries (tick, salt, event, lane, lane_salt, callback, tenant, type,"
      "  created_at, sequence, first_due_at, next_attempt_at, state, topic, failure_reason,"
      "  is_exception, is_unannounced, attempt_count)"
      " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?15, ?15 NOT NULL, ?15 NOT NULL, 0)",
      id.tick, id.salt, event.id.tick, lane.tick, lane.salt,
      callback ? std::optional(callback->id.tick) : std::nullopt, event.tenant, event.type,
      timing.created_at, sequence, timing.first_due_at,
      refusal.empty() && timing.has_turn ? std::optional(timing.first_due_at) : std::nullopt, state,
      topic, refusal);
}

void write_attempt(Database& database, Tally& tally, const AttemptRecord& record) {
  const auto before = find_stored(database, record.delivery_id);
  if (!before) return;  // it was cancelled in flight, and has been purged since
  const auto& attempt = record.attempt;
  if (attempt) {
    database.execute(
        "INSERT OR IGNORE INTO attempts (delivery, number, started_at, duration, status, error,"
        "  detail, response_body)"
        " VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        record.delivery_id.tick, attempt->number, attempt->started_at, attempt->duration,
        attempt->status, attempt->error, attempt->detail, attempt->response_body);
  }
  const auto tick = record.delivery_id.tick;
  const auto count = attempt ? std::optional(attempt->number) : std::nullopt;
  if (before->state != DeliveryState::pending && record.state != DeliveryState::succeeded) {
    database.execute(
        "UPDATE deliveries SET attempt_count = coalesce(?, attempt_count) WHERE tick = ?", count,
        tick);
    return;
  }

  // A delivery that was cancelled in flight has already handed its turn on, even if it has been
  // retried since. So it gets a next due time only if it still has the turn.
  database.execute(
      "UPDATE OR FAIL deliveries SET attempt_count = coalesce(?1, attempt_count), state = ?2,"
      "  next_attempt_at = ?3, failure_reason = ?4, wait = ?5 - ?6 WHERE tick = ?7",
      count, record.state, before->has_turn ? record.next_attempt_at : std::nullopt,
      record.failure_reason, record.next_attempt_at, record.ended_at, tick);
  // These two columns have an UPDATE of their own, so that the usual outcome does not
  // touch their indexes.
  const bool is_exception = record.state == DeliveryState::failed;
  if (is_exception || before->state == DeliveryState::failed) {
    database.execute(
        "UPDATE OR FAIL deliveries SET is_exception = ?1, is_unannounced = ?1 WHERE tick = ?2",
        is_exception ? 1 : 0, tick);
  }
  tally.add(before->topic, Counts::of(record.state, is_exception) - before->counts());
  if (record.is_ordered && before->has_turn && record.state != DeliveryState::pending)
    advance_sequence(database, record.delivery_id, record.ended_at);
}

}  // namespace hookspool::sqlite
