#include "amendments.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "answer_table.hpp"
#include "backlog_tables.hpp"
#include "columns.hpp"
#include "delivery_actions.hpp"
#include "quota_refusal.hpp"
#include "quota_table.hpp"
#include "spool_tables.hpp"

namespace hookspool::sqlite {
namespace {

/// A delivery that an operator may change.
struct AffectedDelivery : StoredDelivery {
  DeliveryId id;
  std::string sequence;
  bool has_destination = false;
  bool is_erased = false;
};

/// A sequence that one step of a replay has made a delivery pending in.
struct ReplayedSequence {
  DeliveryId member;
  /// The latest `first_due_at` of the deliveries that the step has created in it.
  Time first_due_at;
};

/// By their names. All deliveries of a replay are in one lane.
using ReplayedSequences = std::map<std::string, ReplayedSequence>;

std::optional<AffectedDelivery> find_affected(Database& database, DeliveryId id) {
  const auto stored = find_stored(database, id);
  auto rows = database.query(
      "SELECT tick, salt, sequence,"
      "  iif(lane < 0, EXISTS (SELECT 1 FROM tenants WHERE id = d.tenant AND first_tick <= "
      "d.event),"
      "      EXISTS (SELECT 1 FROM endpoints WHERE tick = d.lane)),"
      "  (SELECT erased_at NOT NULL FROM events WHERE tick = d.event)"
      " FROM deliveries d WHERE tick = ? AND salt = ?",
      id.tick, id.salt);
  if (!stored || !rows.step()) return std::nullopt;
  AffectedDelivery found{*stored};
  rows.into(found.id, found.sequence, found.has_destination, found.is_erased);
  return found;
}

void count_as(Database& database, const AffectedDelivery& delivery, DeliveryState state) {
  Tally tally;
  tally.add(delivery.topic, Counts::of(state, false) - delivery.counts());
  delivery.leave_group(tally);
  tally.store(database);
}

Result<> check_action(const AffectedDelivery& delivery, DeliveryAction action) {
  bool is_allowed = false;
  switch (action) {
    case DeliveryAction::retry: is_allowed = delivery.has_destination; break;
    case DeliveryAction::cancel:
      is_allowed =
          delivery.state == DeliveryState::pending || delivery.state == DeliveryState::cancelled;
      break;
    case DeliveryAction::dismiss: is_allowed = delivery.state == DeliveryState::failed; break;
  }
  if (!is_allowed) return refusal_of(action, delivery.state);
  if (action == DeliveryAction::retry && delivery.is_erased) return refusal_of_erased();
  return {};
}

void retry(Database& database, const AffectedDelivery& delivery, Time now) {
  count_as(database, delivery, DeliveryState::pending);
  const bool has_turn = delivery.has_turn || delivery.sequence.empty() ||
                        !last_in_sequence(database, delivery.owner.lane, delivery.sequence);
  database.execute(
      "UPDATE deliveries SET state = 'pending', next_attempt_at = ?, wait = 0, first_due_at = ?,"
      "  ladder_start = attempt_count, manual_attempt = attempt_count + 1, failure_reason = NULL,"
      "  is_exception = 0, is_unannounced = 0"
      " WHERE tick = ?",
      has_turn ? std::optional(now) : std::nullopt, now, delivery.id.tick);
}

void dismiss(Database& database, const AffectedDelivery& delivery) {
  database.execute("UPDATE deliveries SET is_exception = 0 WHERE tick = ?", delivery.id.tick);
  count_as(database, delivery, DeliveryState::failed);
}

/// A delivery with a sequence is stored without the turn.
bool add_delivery(Database& database, Tally& tally, ReplayedSequences& sequences,
                  const ReplayStep::Missing& missing, LaneId lane, Time now) {
  static const auto sql = fmt::format(
      "SELECT {} FROM events e {} WHERE e.tick = ?1 AND EXISTS (SELECT 1 FROM endpoints WHERE "
      "tick = ?2)"
      " AND NOT EXISTS (SELECT 1 FROM deliveries INDEXED BY deliveries_by_event WHERE event = ?1 "
      "AND lane = ?2)",
      event_columns, extras_join);
  auto rows = database.query(sql, missing.event.tick, lane.tick);
  if (!rows.step()) return false;
  const auto event = read_event(rows);
  if (event.erased_at) return false;
  const auto& name = event.ordering_key;
  Time due = std::max(now, event.deliver_at.value_or(now));
  if (!name.empty()) {
    const auto ahead = last_in_sequence(database, lane, name, event.id.tick);
    due = std::max({due, ahead.value_or(due), sequences[name].first_due_at});
    sequences[name] = {.member = missing.delivery, .first_due_at = due};
  }
  write_delivery(database, tally, event, {.id = missing.delivery, .lane = lane, .sequence = name},
                 {.created_at = now, .first_due_at = due, .has_turn = name.empty()});
  database.execute("UPDATE deliveries SET manual_attempt = 1 WHERE tick = ?",
                   missing.delivery.tick);
  return true;
}

std::size_t replay(Database& database, const ReplayStep& step, Time now) {
  std::size_t count = 0;
  ReplayedSequences sequences;
  for (const auto id : step.ended) {
    const auto delivery = find_affected(database, id);
    if (!delivery || delivery->state == DeliveryState::pending ||
        !check_action(*delivery, DeliveryAction::retry))
      continue;
    retry(database, *delivery, now);
    ++count;
    if (!delivery->sequence.empty()) sequences[delivery->sequence].member = id;
  }
  Tally tally;
  for (const auto& missing : step.missing) {
    if (add_delivery(database, tally, sequences, missing, LaneId::of(step.endpoint), now)) ++count;
  }
  tally.store(database);
  for (const auto& [name, sequence] : sequences) restore_order(database, sequence.member, now);
  return count;
}

}  // namespace

Result<LaneId> act_on(Database& database, DeliveryId id, DeliveryAction action, Time now,
                      const RequestRecord& record) {
  const auto delivery = find_affected(database, id);
  if (!delivery) return no_such_delivery(id);
  HS_TRY(check_action(*delivery, action));
  HS_TRY(check_answer(database, record.answer));
  switch (action) {
    case DeliveryAction::retry:
      retry(database, *delivery, now);
      if (delivery->state != DeliveryState::pending && !delivery->sequence.empty())
        restore_order(database, id, now);
      break;
    case DeliveryAction::cancel: {
      Tally tally;
      cancel_delivery(database, tally, id, *delivery, now);
      tally.store(database);
      break;
    }
    case DeliveryAction::dismiss: dismiss(database, *delivery); break;
  }
  write_record(database, record);
  return delivery->owner.lane;
}

Result<std::size_t> apply_replay(Database& database, const ReplayStep& step, Time now) {
  if (step.max_pending && count_pending(database, step.tenant) >= *step.max_pending)
    return over_pending_quota(step.tenant, *step.max_pending);
  HS_TRY(check_answer(database, step.record.answer));
  write_record(database, step.record);
  return replay(database, step, now);
}

Result<DeliveryId> resend(Database& database, const Resend& request, Time now) {
  const auto is_erased = database.ask<std::optional<bool>>(
      "SELECT erased_at NOT NULL FROM events WHERE tick = ? AND salt = ?", request.event.tick,
      request.event.salt);
  if (!is_erased) return no_such_event(request.event);
  if (*is_erased) return refusal_of_erased();
  if (!database.ask<bool>("SELECT 1 FROM endpoints WHERE tick = ?", request.endpoint.tick))
    return refusal_of(DeliveryAction::retry, {});

  ReplayStep step{.endpoint = request.endpoint,
                  .tenant = request.tenant,
                  .max_pending = request.max_pending,
                  .record = request.record};
  auto id = request.new_delivery;
  bool was_pending = false;
  if (auto rows = database.query("SELECT tick, salt, state = 'pending' FROM deliveries"
                                 " INDEXED BY deliveries_by_event WHERE event = ? AND lane = ?",
                                 request.event.tick, request.endpoint.tick);
      rows.step()) {
    rows.into(id, was_pending);
    step.ended.push_back(id);
  } else {
    step.missing.push_back({.event = request.event, .delivery = id});
  }
  if (was_pending) step.max_pending.reset();
  HS_TRY(apply_replay(database, step, now));
  // A delivery without the turn has no next_attempt_at, and min leaves it so.
  database.execute(
      "UPDATE deliveries SET next_attempt_at = min(next_attempt_at, ?1), wait = 0,"
      "  first_due_at = min(first_due_at, ?1), manual_attempt = attempt_count + 1,"
      "  ladder_start = CASE WHEN NOT ?2 THEN attempt_count + 1"
      "    WHEN attempt_count > ladder_start AND manual_attempt IS NOT attempt_count + 1"
      "    THEN ladder_start + 1 ELSE ladder_start END"
      " WHERE tick = ?3",
      now, std::int64_t{was_pending ? 1 : 0}, id.tick);
  return id;
}

Result<std::size_t> act_on_group(Database& database, const GroupStep& step, Time now) {
  std::vector<AffectedDelivery> members;
  for (const auto id : step.deliveries) {
    auto delivery = find_affected(database, id);
    if (delivery && delivery->is_exception && delivery->owner.lane == step.group.lane &&
        delivery->cause == step.group.cause)
      members.push_back(*std::move(delivery));
  }
  if (step.action == DeliveryAction::retry) {
    ReplayStep retries{
        .tenant = step.tenant, .max_pending = step.max_pending, .record = step.record};
    for (const auto& member : members) retries.ended.push_back(member.id);
    return apply_replay(database, retries, now);
  }
  HS_TRY(check_answer(database, step.record.answer));
  write_record(database, step.record);
  for (const auto& member : members) dismiss(database, member);
  return members.size();
}

}  // namespace hookspool::sqlite
