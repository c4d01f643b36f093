#include "erasure.hpp"

#include <algorithm>
#include <set>
#include <utility>
#include <vector>

#include "selection.hpp"
#include "sqlite/answer_table.hpp"
#include "sqlite/backlog_tables.hpp"
#include "sqlite/labels/search.hpp"

namespace hookspool::sqlite {
namespace {

void erase_payloads(Transaction& transaction, const Selection& selection, Time now) {
  Database& database = transaction.database;
  auto places = selection.places();
  for (const auto [first, last] : selection.runs()) {
    database.execute(
        "UPDATE OR FAIL events SET block = NULL, start = NULL, size = NULL, erased_at = ?"
        " WHERE tick BETWEEN ? AND ?",
        now, first, last);

    const auto data_count = places.size();
    for (auto rows = database.query(
             "SELECT a.block, a.start, a.size FROM deliveries d INDEXED BY deliveries_by_event"
             " CROSS JOIN attempts a ON a.delivery = d.tick"
             " WHERE d.event BETWEEN ? AND ? AND a.block NOT NULL",
             first, last);
         rows.step();)
      places.push_back(PayloadPlace::read(rows));
    if (places.size() == data_count) continue;
    database.execute(
        "UPDATE OR FAIL attempts SET block = NULL, start = NULL, size = NULL WHERE block NOT NULL"
        " AND delivery IN (SELECT tick FROM deliveries WHERE event BETWEEN ? AND ?)",
        first, last);
  }
  transaction.payloads.remove(std::move(places));
}

/// Returns the lanes of the deliveries that were pending.
std::vector<LaneId> cancel_deliveries_of(Database& database, const Selection& selection, Time now) {
  std::vector<DeliveryId> pending;
  std::set<LaneId> lanes;
  for (const auto [first, last] : selection.runs()) {
    for (auto rows = database.query(
             "SELECT tick, salt, lane, lane_salt FROM deliveries INDEXED BY deliveries_by_event"
             " WHERE event BETWEEN ? AND ? AND state = 'pending' ORDER BY event, tick",
             first, last);
         rows.step();) {
      pending.push_back(rows.next<DeliveryId>());
      lanes.insert(rows.next<LaneId>());
    }
  }
  Tally tally;
  for (const auto id : pending) {
    // Each is read only now, because it may just have got the turn from the one before it.
    if (const auto stored = find_stored(database, id))
      cancel_delivery(database, tally, id, *stored, now);
  }
  tally.store(database);
  return {lanes.begin(), lanes.end()};
}

/// Takes the event with this tick, unless it has been erased.
void select_event(Database& database, Selection& selection, std::int64_t tick) {
  auto rows = RemovableEvent::query(database, {tick, tick});
  if (!rows.step()) return;
  const auto event = RemovableEvent::read(rows);
  selection.skip();
  event.data.size > 0 ? selection.take(event) : selection.pass_over(event);
}

/// Returns the tick at which the next step starts, if the selection has become full.
std::optional<std::int64_t> select_for(Transaction& transaction, const ErasureStep& step,
                                       Selection& selection) {
  Database& database = transaction.database;
  if (const auto& id = step.event) {
    if (database.ask<bool>("SELECT 1 FROM events WHERE tick = ? AND salt = ?", id->tick, id->salt))
      select_event(database, selection, id->tick);
    return std::nullopt;
  }

  std::optional<std::int64_t> next;
  const auto select_in = [&](TickRange ticks) {
    // A place that turns out to have none of the events is work too.
    selection.pass_over({});
    for (auto rows = database.query("SELECT tick FROM events WHERE tick BETWEEN ?1 AND ?2"
                                    " AND tenant = ?3 AND (?4 IS NULL OR reference = ?4)",
                                    ticks.first, ticks.last, step.tenant, step.reference);
         !selection.is_full() && rows.step();) {
      const auto tick = rows.next<std::int64_t>();
      select_event(database, selection, tick);
      ticks.first = tick + 1;
    }
    if (selection.is_full()) next = ticks.first;
    return !next;
  };
  const auto label =
      step.reference.empty() ? Label::of_tenant(step.tenant) : Label::of_reference(step.reference);
  search_label(database,
               {.label = label,
                .unfiled = transaction.labels.unfiled(label),
                .window = {step.from, step.until - 1}},
               select_in);
  return next;
}

}  // namespace

Result<Erased> erase(Transaction& transaction, const ErasureStep& step, Time now) {
  Database& database = transaction.database;
  HS_TRY(check_answer(database, step.record.answer));
  transaction.journal.fold_all();
  Selection selection;
  Erased erased{.next = select_for(transaction, step, selection)};
  erased.count = selection.count();
  erased.lanes = cancel_deliveries_of(database, selection, now);
  erase_payloads(transaction, selection, now);
  write_record(database, step.record);
  return erased;
}

Result<> erase_reply(Transaction& transaction, DeliveryId delivery, int number,
                     const RequestRecord& record) {
  Database& database = transaction.database;
  HS_TRY(check_answer(database, record.answer));
  write_record(database, record);
  transaction.journal.fold_delivery(delivery);
  if (!find_stored(database, delivery)) return {};

  PayloadPlace reply;
  if (auto rows = database.query(
          "SELECT block, start, size FROM attempts WHERE delivery = ? AND number = ?",
          delivery.tick, number);
      rows.step())
    reply = PayloadPlace::read(rows);
  database.execute(
      "UPDATE OR FAIL attempts SET block = NULL, start = NULL, size = NULL"
      " WHERE delivery = ? AND number = ?",
      delivery.tick, number);
  transaction.payloads.remove({reply});
  return {};
}

/// Goes through the blocks and not through the events, because a block is gone once all of its
/// events are erased. A step ends only between two blocks.
PurgeStep expire_payloads(Transaction& transaction, std::int64_t from, Time cutoff, Time now) {
  Database& database = transaction.database;
  transaction.journal.fold_events_before(cutoff);
  const TickRange old_enough{.first = from, .last = cutoff.time_since_epoch().count() - 1};
  PurgeStep step;
  Selection selection;
  // The last block that begins before `from` may reach beyond it.
  for (auto blocks = database.query(
           "SELECT id, first_event, last_event FROM payload_blocks"
           " INDEXED BY payload_blocks_by_event WHERE first_event <= ?2 AND first_event >= "
           "coalesce("
           "  (SELECT max(first_event) FROM payload_blocks WHERE first_event < ?1), ?1)",
           old_enough.first, old_enough.last);
       blocks.step();) {
    const auto block = blocks.next<std::int64_t>();
    TickRange ticks;
    blocks.into(ticks.first, ticks.last);
    if (selection.is_full() && ticks.first > from) {
      step.next = ticks.first;
      break;
    }
    selection.skip();
    for (auto rows = RemovableEvent::query(database, ticks.within(old_enough)); rows.step();) {
      const auto event = RemovableEvent::read(rows);
      const bool is_in_block = event.data.block == block;
      is_in_block&& event.is_finished ? selection.take(event) : selection.pass_over(event);
      if (is_in_block && !event.is_finished) ++step.kept;
    }
  }
  step.removed = selection.count();
  erase_payloads(transaction, selection, now);
  return step;
}

}  // namespace hookspool::sqlite
