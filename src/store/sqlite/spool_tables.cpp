#include "spool_tables.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <tuple>
#include <utility>

#include "backlog_tables.hpp"
#include "callback_tables.hpp"
#include "journal/event_rows.hpp"
#include "repeated_keys.hpp"

namespace hookspool::sqlite {
namespace {

// OR FAIL spares SQLite a journal for each statement. It needs none, because any failure rolls back
// the whole transaction anyway.

bool is_plain(const NewDelivery& delivery) {
  return !delivery.callback && delivery.sequence.empty() && delivery.refusal.empty();
}

Event without_data(const Event& event) {
  return {.id = event.id,
          .tenant = event.tenant,
          .type = event.type,
          .reference = event.reference,
          .idempotency_key = event.idempotency_key,
          .ordering_key = event.ordering_key,
          .traceparent = event.traceparent,
          .occurred_at = event.occurred_at,
          .deliver_at = event.deliver_at,
          .created_at = event.created_at,
          .content_type = event.content_type,
          .channels = event.channels,
          .only_endpoint = event.only_endpoint,
          .request_id = event.request_id};
}

/// An event goes into the journal if all of its deliveries are plain. Any other gets its rows at
/// once, because those deliveries depend on other rows, or other rows on them.
void write_event(Transaction& transaction, Tally& tally, const NewEvent& item, Label key_label) {
  Database& database = transaction.database;
  const Event& event = *item.event;
  transaction.journal.check_ticks(item);
  EventRecord record{.event = without_data(event),
                     .data = transaction.payloads.add_data(event.id.tick, event.data),
                     .key_label = key_label};
  record.deliveries.reserve(item.deliveries.size());
  for (const auto& delivery : item.deliveries) {
    if (is_plain(delivery)) record.deliveries.push_back({.id = delivery.id, .lane = delivery.lane});
  }
  if (record.deliveries.size() == item.deliveries.size() && !item.subscription) {
    transaction.journal.add(std::move(record));
    return;
  }

  write_event_rows(database, transaction.labels, std::array{&std::as_const(record)});
  const Time due = event.first_due_at();
  for (const auto& delivery : item.deliveries) {
    if (is_plain(delivery)) continue;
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

/// Returns whether the journal has taken the record, which it does for a usual success.
bool journal_attempt(Transaction& transaction, const AttemptRecord& record) {
  const auto& attempt = record.attempt;
  if (record.state != DeliveryState::succeeded || !record.failure_reason.empty() || !attempt ||
      !attempt->status || attempt->error || !transaction.journal.awaits(record.delivery_id))
    return false;
  transaction.journal.add(Success{.delivery = record.delivery_id,
                                  .number = attempt->number,
                                  .started_at = attempt->started_at,
                                  .duration = attempt->duration,
                                  .status = *attempt->status,
                                  .detail = attempt->detail,
                                  .reply = transaction.payloads.add_reply(attempt->response_body)});
  return true;
}

/// Does nothing if the attempt is stored already.
void insert_attempt(Transaction& transaction, std::int64_t delivery, const Attempt& attempt,
                    DeliveryState outcome) {
  Database& database = transaction.database;
  const bool keeps_reply =
      !attempt.response_body.empty() &&
      database.ask<bool>(
          "SELECT e.erased_at IS NULL"
          "  AND NOT EXISTS (SELECT 1 FROM attempts WHERE delivery = ?1 AND number = ?2)"
          " FROM deliveries d JOIN events e ON e.tick = d.event WHERE d.tick = ?1",
          delivery, attempt.number);
  const auto reply =
      keeps_reply ? transaction.payloads.add_reply(attempt.response_body) : PayloadPlace();
  auto insert = database.query(
      "INSERT OR IGNORE INTO attempts (delivery, number, started_at, duration, status, error,"
      "  detail, has_succeeded, block, start, size, is_manual)"
      " VALUES (?1, ?2, ?, ?, ?, ?, ?, ? IN ('succeeded', 'acknowledged'), ?, ?, ?,"
      "  (SELECT manual_attempt IS ?2 FROM deliveries WHERE tick = ?1))",
      delivery, attempt.number, attempt.started_at, attempt.duration, attempt.status, attempt.error,
      attempt.detail, outcome);
  reply.bind_to(insert);
  std::ignore = insert.step();
}

}  // namespace

Receipts write_parcel(Transaction& transaction, Tally& tally, const Parcel& parcel) {
  const auto key_labels = key_labels_of(parcel);
  auto receipts = HS_TRY(judge_keys(transaction, parcel, key_labels));
  for (std::size_t i = 0; i < parcel.size(); ++i) {
    if (!receipts[i].duplicate) write_event(transaction, tally, parcel[i], key_labels[i]);
  }
  note_ignored(transaction, parcel, receipts);
  return receipts;
}

void write_delivery(Database& database, Tally& tally, const Event& event,
                    const NewDelivery& delivery, DeliveryTiming timing) {
  const auto& [id, lane, callback, refusal, sequence] = delivery;
  if (callback) write_callback(database, *callback);
  const auto state = refusal.empty() ? DeliveryState::pending : DeliveryState::failed;
  const auto topic = tally.add(event, lane, Counts::of(state, !refusal.empty()));
  const auto cause = refusal.empty() ? "" : cause_of(refusal);
  if (!refusal.empty()) {
    tally.groups().add(event.tenant, {lane, cause}, 1);
    tally.statistics().add({.tenant = event.tenant, .lane = lane, .event = event.id.tick},
                           timing.created_at, {.failed = 1});
  }
  database.execute(
      "INSERT OR FAIL INTO deliveries (tick, salt, event, lane, lane_salt, callback, tenant, type,"
      "  created_at, sequence, first_due_at, next_attempt_at, state, topic, failure_reason,"
      "  is_exception, is_unannounced, attempt_count, cause)"
      " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?15, ?15 NOT NULL, ?15 NOT NULL, 0, ?)",
      id.tick, id.salt, event.id.tick, lane.tick, lane.salt,
      callback ? std::optional(callback->id.tick) : std::nullopt, event.tenant, event.type,
      timing.created_at, sequence, timing.first_due_at,
      refusal.empty() && timing.has_turn ? std::optional(timing.first_due_at) : std::nullopt, state,
      topic, refusal, cause);
}

void write_attempt(Transaction& transaction, Tally& tally, const AttemptRecord& record) {
  if (journal_attempt(transaction, record)) return;
  transaction.journal.fold_delivery(record.delivery_id);

  Database& database = transaction.database;
  const auto before = find_stored(database, record.delivery_id);
  if (!before) return;  // it was cancelled in flight, and has been purged since
  tally.statistics().add(before->owner, record);
  const auto& attempt = record.attempt;
  const auto tick = record.delivery_id.tick;
  if (attempt) insert_attempt(transaction, tick, *attempt, record.state);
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
  // These columns have an UPDATE of their own, so that the usual outcome does not
  // touch their indexes.
  const bool is_exception = record.state == DeliveryState::failed;
  if (is_exception || before->state == DeliveryState::failed) {
    const auto cause = is_exception ? cause_of(record.failure_reason, attempt) : "";
    database.execute(
        "UPDATE OR FAIL deliveries SET is_exception = ?1 NOT NULL, is_unannounced = ?1 NOT NULL,"
        "  cause = ?1 WHERE tick = ?2",
        cause, tick);
    before->leave_group(tally);
    if (is_exception) tally.groups().add(before->owner.tenant, {before->owner.lane, cause}, 1);
  }
  if (record.state == DeliveryState::succeeded)
    transaction.labels.add(Label::of_success(before->topic), tick);
  tally.add(before->topic, Counts::of(record.state, is_exception) - before->counts());
  if (record.is_ordered && before->has_turn && record.state != DeliveryState::pending)
    advance_sequence(database, record.delivery_id, record.ended_at);
}

}  // namespace hookspool::sqlite
