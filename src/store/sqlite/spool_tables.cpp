#include "spool_tables.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "backlog_tables.hpp"
#include "callback_tables.hpp"

namespace hookspool::sqlite {
namespace {

/// What an idempotency key was first used for.
struct FirstUse {
  Receipt receipt;
  bool same_content = false;
};

std::optional<FirstUse> find_stored_use(Database& database, const Event& event) {
  auto rows = database.query(
      "SELECT tick, salt, type = ? AND data = ? FROM events INDEXED BY events_by_key"
      " WHERE tenant = ? AND idempotency_key = ?",
      event.type, event.data, event.tenant, event.idempotency_key);
  if (!rows.step()) return std::nullopt;

  FirstUse use;
  rows.into(use.receipt.id);
  use.same_content = rows.next<int>() != 0;
  auto deliveries = database.query(
      "SELECT tick, salt FROM deliveries WHERE event = ? ORDER BY tick", use.receipt.id.tick);
  while (deliveries.step()) use.receipt.deliveries.push_back(deliveries.next<DeliveryId>());
  return use;
}

/// Checks all idempotency keys of a parcel before anything is written, so that a refusal has
/// nothing to roll back.
Receipts judge_keys(Database& database, const Parcel& parcel) {
  std::vector<Receipt> receipts;
  receipts.reserve(parcel.size());
  std::map<std::pair<std::string_view, std::string_view>, const NewEvent*> new_keys;
  for (const auto& item : parcel) {
    const Event& event = *item.event;
    auto use = event.idempotency_key.empty() ? std::nullopt : find_stored_use(database, event);
    if (!use && !event.idempotency_key.empty()) {
      const NewEvent& first =
          *new_keys.try_emplace({event.tenant, event.idempotency_key}, &item).first->second;
      if (&first != &item) {
        use = {.receipt = receipt_for(first),
               .same_content = first.event->type == event.type && first.event->data == event.data};
      }
    }
    if (use && !use->same_content) return idempotency_conflict(receipts.size());
    receipts.push_back(use ? std::move(use->receipt) : receipt_for(item));
    receipts.back().duplicate = use.has_value();
  }
  return receipts;
}

// OR FAIL spares SQLite a journal for each statement. It needs none, because any failure rolls back
// the whole transaction anyway.

void write_event(Database& database, Tally& tally, const NewEvent& item) {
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
  for (const auto& delivery : item.deliveries)
    write_delivery(database, tally, event, delivery, event.created_at);
  if (item.subscription) write_subscription(database, *item.subscription, event.created_at);
}

}  // namespace

Receipts write_parcel(Database& database, Tally& tally, const Parcel& parcel) {
  auto receipts = HS_TRY(judge_keys(database, parcel));
  for (std::size_t i = 0; i < parcel.size(); ++i) {
    if (!receipts[i].duplicate) write_event(database, tally, parcel[i]);
  }
  return receipts;
}

void write_delivery(Database& database, Tally& tally, const Event& event,
                    const NewDelivery& delivery, Time now) {
  const auto& [id, lane, callback, refusal, sequence] = delivery;
  if (callback) write_callback(database, *callback);
  const auto ahead = sequence.empty() ? std::nullopt : last_in_sequence(database, lane, sequence);
  const Time due = std::max(now, event.deliver_at.value_or(now));
  const auto state = refusal.empty() ? DeliveryState::pending : DeliveryState::failed;
  const auto topic = tally.add(event, lane, Counts::of(state, !refusal.empty()));
  database.execute(
      "INSERT OR FAIL INTO deliveries (tick, salt, event, lane, lane_salt, callback, tenant, type,"
      "  created_at, sequence, first_due_at, next_attempt_at, state, topic, failure_reason,"
      "  is_exception, is_unannounced, attempt_count)"
      " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?15, ?15 NOT NULL, ?15 NOT NULL, 0)",
      id.tick, id.salt, event.id.tick, lane.tick, lane.salt,
      callback ? std::optional(callback->id.tick) : std::nullopt, event.tenant, event.type, now,
      sequence, std::max(due, ahead.value_or(due)),
      refusal.empty() && !ahead ? std::optional(due) : std::nullopt, state, topic, refusal);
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
  if (is_exception != before->is_exception) {
    database.execute(
        "UPDATE OR FAIL deliveries SET is_exception = ?1, is_unannounced = ?1 WHERE tick = ?2",
        is_exception ? 1 : 0, tick);
  }
  tally.add(before->topic, Counts::of(record.state, is_exception) - before->counts());
  if (record.is_ordered && before->has_turn && record.state != DeliveryState::pending)
    advance_sequence(database, record.delivery_id, record.ended_at);
}

}  // namespace hookspool::sqlite
