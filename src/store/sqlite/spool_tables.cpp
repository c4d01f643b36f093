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

Receipt receipt_for(const NewEvent& item) {
  Receipt receipt{.id = item.event->id};
  receipt.deliveries.reserve(item.deliveries.size());
  for (const auto& delivery : item.deliveries) receipt.deliveries.push_back(delivery.id);
  return receipt;
}

/// All keys are judged before anything is written, so a refusal has nothing to roll back.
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

// OR FAIL spares SQLite a journal for each statement. Any failure rolls all back anyway.

void write_event(Database& database, const NewEvent& item) {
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
    write_delivery(database, event, delivery, event.created_at);
  if (item.subscription) write_subscription(database, *item.subscription, event.created_at);
}

}  // namespace

Receipts write_parcel(Database& database, const Parcel& parcel) {
  auto receipts = HS_TRY(judge_keys(database, parcel));
  for (std::size_t i = 0; i < parcel.size(); ++i) {
    if (!receipts[i].duplicate) write_event(database, parcel[i]);
  }
  return receipts;
}

void write_delivery(Database& database, const Event& event, const NewDelivery& delivery, Time now) {
  const auto& [id, lane, callback, refusal, sequence] = delivery;
  if (callback) write_callback(database, *callback);
  const auto ahead = sequence.empty() ? std::nullopt : last_in_sequence(database, lane, sequence);
  const Time due = std::max(now, event.deliver_at.value_or(now));
  database.execute(
      "INSERT OR FAIL INTO deliveries (tick, salt, event, lane, lane_salt, callback, tenant, type,"
      "  created_at, sequence, first_due_at, next_attempt_at, state, failure_reason, is_exception,"
      "  is_unannounced, attempt_count)"
      " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?14, ?14 NOT NULL, ?14 NOT NULL, 0)",
      id.tick, id.salt, event.id.tick, lane.tick, lane.salt,
      callback ? std::optional(callback->id.tick) : std::nullopt, event.tenant, event.type, now,
      sequence, std::max(due, ahead.value_or(due)),
      refusal.empty() && !ahead ? std::optional(due) : std::nullopt,
      refusal.empty() ? DeliveryState::pending : DeliveryState::failed, refusal);
}

void write_attempt(Database& database, const AttemptRecord& record) {
  // One that was cancelled in flight has handed its turn on already, even if it was retried since.
  const bool ends_turn =
      record.is_ordered && record.state != DeliveryState::pending &&
      database.ask<bool>("SELECT next_attempt_at NOT NULL FROM deliveries WHERE tick = ?",
                         record.delivery_id.tick);
  const auto& attempt = record.attempt;
  if (attempt) {
    database.execute(
        "INSERT OR IGNORE INTO attempts (delivery, number, started_at, duration, status, error,"
        "  detail, response_body)"
        " VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        record.delivery_id.tick, attempt->number, attempt->started_at, attempt->duration,
        attempt->status, attempt->error, attempt->detail, attempt->response_body);
  }
  database.execute(
      "UPDATE OR FAIL deliveries SET attempt_count = coalesce(?2, attempt_count),"
      "  state = iif(state = 'pending' OR ?3 = 'succeeded', ?3, state),"
      "  next_attempt_at = iif(next_attempt_at NOT NULL, ?4, NULL),"
      "  failure_reason = iif(state = 'pending' OR ?3 = 'succeeded', ?5, failure_reason),"
      "  wait = ?4 - ?6"
      " WHERE tick = ?1",
      record.delivery_id.tick, attempt ? std::optional(attempt->number) : std::nullopt,
      record.state, record.next_attempt_at, record.failure_reason, record.ended_at);
  // Apart, so that the usual outcome does not touch their indexes.
  if (record.state == DeliveryState::failed) {
    database.execute(
        "UPDATE OR FAIL deliveries SET is_exception = 1, is_unannounced = 1"
        " WHERE tick = ? AND state = 'failed' AND is_exception = 0",
        record.delivery_id.tick);
  }
  if (ends_turn) advance_sequence(database, record.delivery_id, record.ended_at);
}

}  // namespace hookspool::sqlite
