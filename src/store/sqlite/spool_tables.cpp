#include "spool_tables.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>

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
  for (const auto& [id, lane, callback, refusal] : item.deliveries) {
    if (callback) write_callback(database, *callback);
    const bool is_pending = refusal.empty();
    database.execute(
        "INSERT OR FAIL INTO deliveries (tick, salt, event, lane, lane_salt, callback, tenant,"
        "  type, created_at, next_attempt_at, state, failure_reason, attempt_count)"
        " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 0)",
        id.tick, id.salt, event.id.tick, lane.tick, lane.salt,
        callback ? std::optional(callback->id.tick) : std::nullopt, event.tenant, event.type,
        event.created_at, is_pending ? std::optional(event.created_at) : std::nullopt,
        is_pending ? DeliveryState::pending : DeliveryState::failed, refusal);
  }
  if (item.subscription) write_subscription(database, *item.subscription, event.created_at);
}

DueDelivery read_due_delivery(Database& database, std::int64_t tick) {
  auto rows = database.query(
      "SELECT d.tick, d.salt, d.lane, d.lane_salt, d.attempt_count, d.next_attempt_at,"
      "  e.tick, e.salt, e.tenant, e.type, e.reference, e.idempotency_key, e.occurred_at,"
      "  e.created_at, e.data, d.callback"
      " FROM deliveries d JOIN events e ON e.tick = d.event WHERE d.tick = ?",
      tick);
  if (!rows.step()) throw DatabaseError("a pending delivery has lost its event");
  DueDelivery delivery;
  Event event;
  rows.into(delivery.id, delivery.lane, delivery.attempt_count, delivery.due_at);
  rows.into(event.id, event.tenant, event.type, event.reference, event.idempotency_key,
            event.occurred_at, event.created_at, event.data);
  delivery.event = std::make_shared<const Event>(std::move(event));
  if (const auto callback = rows.next<std::optional<std::int64_t>>())
    delivery.callback = read_callback(database, *callback);
  return delivery;
}

}  // namespace

Receipts write_parcel(Database& database, const Parcel& parcel) {
  auto receipts = HS_TRY(judge_keys(database, parcel));
  for (std::size_t i = 0; i < parcel.size(); ++i) {
    if (!receipts[i].duplicate) write_event(database, parcel[i]);
  }
  return receipts;
}

void write_attempt(Database& database, const AttemptRecord& record) {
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
      "  next_attempt_at = iif(state = 'pending', ?4, NULL),"
      "  failure_reason = iif(state = 'pending', ?5, failure_reason)"
      " WHERE tick = ?1",
      record.delivery_id.tick, attempt ? std::optional(attempt->number) : std::nullopt,
      record.state, record.next_attempt_at, record.failure_reason);
}

std::vector<LaneBacklog> read_backlog(Database& database) {
  std::vector<LaneBacklog> backlog;
  while (true) {
    auto rows = database.query(
        "SELECT lane, lane_salt, next_attempt_at FROM deliveries INDEXED BY deliveries_due"
        " WHERE lane > ? AND next_attempt_at IS NOT NULL"
        " ORDER BY lane, next_attempt_at LIMIT 1",
        backlog.empty() ? std::numeric_limits<std::int64_t>::min() : backlog.back().lane.tick);
    if (!rows.step()) return backlog;
    auto& lane = backlog.emplace_back();
    rows.into(lane.lane, lane.first_due);
  }
}

Page read_page(Database& database, const PageRequest& request, Time now) {
  Page page;
  std::size_t bytes = 0;
  auto rows = database.query(
      "SELECT tick, next_attempt_at FROM deliveries INDEXED BY deliveries_due"
      " WHERE lane = ? AND next_attempt_at IS NOT NULL ORDER BY next_attempt_at, tick",
      request.lane.tick);
  while (rows.step()) {
    const auto tick = rows.next<std::int64_t>();
    const auto due_at = rows.next<Time>();
    if (std::ranges::binary_search(request.skip, tick, {}, &IdBits::tick)) continue;
    if (due_at > now || page.deliveries.size() >= request.max_count || bytes >= request.max_bytes) {
      page.next_due = due_at;
      break;
    }
    page.deliveries.push_back(read_due_delivery(database, tick));
    bytes += page.deliveries.back().size_in_memory();
  }
  return page;
}

}  // namespace hookspool::sqlite
