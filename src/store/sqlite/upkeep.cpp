#include "upkeep.hpp"

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include <fmt/format.h>

#include "answer_table.hpp"
#include "backlog_tables.hpp"
#include "columns.hpp"
#include "delivery_actions.hpp"
#include "purge.hpp"
#include "quota_refusal.hpp"
#include "quota_table.hpp"
#include "spool_tables.hpp"

namespace hookspool::sqlite {
namespace {

using Access = Database::Access;

/// A delivery that an operator may change.
struct AffectedDelivery : StoredDelivery {
  DeliveryId id;
  LaneId lane;
  std::string sequence;
  bool has_destination = false;
};

/// A sequence that one step of a replay has made a delivery pending in.
struct ReplayedSequence {
  DeliveryId member;
  /// The latest `first_due_at` of the deliveries that the step has created in it.
  Time first_due_at;
};

/// By their names. All deliveries of a replay are in one lane.
using ReplayedSequences = std::map<std::string, ReplayedSequence>;

class SqliteUpkeep final : public Upkeep {
 public:
  explicit SqliteUpkeep(Database& database) : database_(database) {}

  Result<LaneId> act_on(DeliveryId id, DeliveryAction action, Time now,
                        const RequestRecord& record) override {
    auto stored = database_.transact(Access::write, [&]() -> Result<LaneId> {
      const auto delivery = find(id);
      if (!delivery) return no_such_delivery(id);
      HS_TRY(check_action(*delivery, action));
      HS_TRY(check_answer(database_, record.answer));
      switch (action) {
        case DeliveryAction::retry:
          retry(*delivery, now);
          if (delivery->state != DeliveryState::pending && !delivery->sequence.empty())
            restore_order(database_, id, now);
          break;
        case DeliveryAction::cancel: cancel(*delivery, now); break;
        case DeliveryAction::dismiss: dismiss(*delivery); break;
      }
      write_record(database_, record);
      return delivery->lane;
    });
    return HS_TRY(std::move(stored));
  }

  Result<std::size_t> apply_replay(const ReplayStep& step, Time now) override {
    auto stored = database_.transact(Access::write, [&]() -> Result<std::size_t> {
      if (step.max_pending && sqlite::count_pending(database_, step.tenant) >= *step.max_pending)
        return over_pending_quota(step.tenant, *step.max_pending);
      HS_TRY(check_answer(database_, step.record.answer));
      write_record(database_, step.record);
      return replay(step, now);
    });
    return HS_TRY(std::move(stored));
  }

  Result<std::size_t> cancel_pending(LaneId lane) override {
    return database_.transact(Access::write, [&] {
      return sqlite::cancel_pending(database_, lane, cancellations_per_step);
    });
  }

  Result<std::int64_t> count_pending(std::string_view tenant) override {
    return database_.transact(Access::read,
                              [&] { return sqlite::count_pending(database_, tenant); });
  }

  Result<std::vector<Delivery>> read_unannounced(std::size_t max_count) override {
    return database_.transact(Access::read, [&] {
      auto rows = database_.query(fmt::format(
          "SELECT {} FROM deliveries d INDEXED BY deliveries_unannounced"
          " CROSS JOIN events e ON e.tick = d.event WHERE d.is_unannounced = 1 ORDER BY d.tick",
          delivery_columns));
      std::vector<Delivery> failures;
      while (failures.size() < max_count && rows.step()) failures.push_back(read_delivery(rows));
      return failures;
    });
  }

  Result<> announce(const std::vector<DeliveryId>& failures, const Parcel& notices) override {
    auto stored = database_.transact(Access::write, [&]() -> Result<> {
      for (const auto id : failures) {
        if (!database_.ask<bool>(
                "SELECT is_unannounced FROM deliveries WHERE tick = ? AND salt = ?", id.tick,
                id.salt))
          return already_announced();
      }
      for (const auto id : failures)
        database_.execute("UPDATE deliveries SET is_unannounced = 0 WHERE tick = ?", id.tick);
      Tally tally;
      std::ignore = write_parcel(database_, tally, notices);
      tally.store(database_);
      return {};
    });
    return HS_TRY(std::move(stored));
  }

  Result<PurgeStep> purge(std::int64_t from, Time cutoff) override {
    return database_.transact(Access::write,
                              [&] { return sqlite::purge(database_, from, cutoff); });
  }

  Result<Erased> erase(const ErasureStep& /*step*/, Time /*now*/) override { return Erased(); }
  Result<PurgeStep> expire_payloads(std::int64_t /*from*/, Time /*cutoff*/, Time /*now*/) override {
    return PurgeStep();
  }
  Result<Untidiness> tidy() override { return Untidiness::none; }

  Result<std::optional<StoredAnswer>> find_answer(std::string_view id) override {
    return database_.transact(Access::read, [&] { return sqlite::find_answer(database_, id); });
  }

  Result<> hold_answer(const StoredAnswer& answer) override {
    return database_.transact(Access::write, [&] { sqlite::hold_answer(database_, answer); });
  }

  Result<std::size_t> purge_answers(Time now, std::size_t max_count) override {
    return database_.transact(Access::write,
                              [&] { return sqlite::purge_answers(database_, now, max_count); });
  }

 private:
  std::optional<AffectedDelivery> find(DeliveryId id) {
    const auto stored = find_stored(database_, id);
    auto rows = database_.query(
        "SELECT tick, salt, lane, lane_salt, sequence,"
        "  iif(lane < 0, EXISTS (SELECT 1 FROM tenants WHERE id = d.tenant AND first_tick <= "
        "d.event),"
        "      EXISTS (SELECT 1 FROM endpoints WHERE tick = d.lane))"
        " FROM deliveries d WHERE tick = ? AND salt = ?",
        id.tick, id.salt);
    if (!stored || !rows.step()) return std::nullopt;
    AffectedDelivery found{*stored};
    rows.into(found.id, found.lane, found.sequence, found.has_destination);
    return found;
  }

  void count_as(const AffectedDelivery& delivery, DeliveryState state) {
    Tally tally;
    tally.add(delivery.topic, Counts::of(state, false) - delivery.counts());
    tally.store(database_);
  }

  static Result<> check_action(const AffectedDelivery& delivery, DeliveryAction action) {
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
    return {};
  }

  void retry(const AffectedDelivery& delivery, Time now) {
    count_as(delivery, DeliveryState::pending);
    const bool has_turn = delivery.has_turn || delivery.sequence.empty() ||
                          !last_in_sequence(database_, delivery.lane, delivery.sequence);
    database_.execute(
        "UPDATE deliveries SET state = 'pending', next_attempt_at = ?, wait = 0, first_due_at = ?,"
        "  ladder_start = attempt_count, failure_reason = NULL, is_exception = 0, is_unannounced = "
        "0"
        " WHERE tick = ?",
        has_turn ? std::optional(now) : std::nullopt, now, delivery.id.tick);
  }

  void cancel(const AffectedDelivery& delivery, Time now) {
    database_.execute(
        "UPDATE deliveries SET state = 'cancelled', next_attempt_at = NULL WHERE tick = ?",
        delivery.id.tick);
    count_as(delivery, DeliveryState::cancelled);
    if (delivery.has_turn && !delivery.sequence.empty())
      advance_sequence(database_, delivery.id, now);
  }

  void dismiss(const AffectedDelivery& delivery) {
    database_.execute("UPDATE deliveries SET is_exception = 0 WHERE tick = ?", delivery.id.tick);
    count_as(delivery, DeliveryState::failed);
  }

  std::size_t replay(const ReplayStep& step, Time now) {
    std::size_t count = 0;
    ReplayedSequences sequences;
    for (const auto id : step.ended) {
      const auto delivery = find(id);
      if (!delivery || delivery->state == DeliveryState::pending || !delivery->has_destination)
        continue;
      retry(*delivery, now);
      ++count;
      if (!delivery->sequence.empty()) sequences[delivery->sequence].member = id;
    }
    Tally tally;
    for (const auto& missing : step.missing) {
      if (add_delivery(tally, sequences, missing, LaneId::of(step.endpoint), now)) ++count;
    }
    tally.store(database_);
    for (const auto& [name, sequence] : sequences) restore_order(database_, sequence.member, now);
    return count;
  }

  /// A delivery with a sequence is stored without the turn.
  bool add_delivery(Tally& tally, ReplayedSequences& sequences, const ReplayStep::Missing& missing,
                    LaneId lane, Time now) {
    static const auto sql = fmt::format(
        "SELECT {} FROM events e {} WHERE e.tick = ?1 AND EXISTS (SELECT 1 FROM endpoints WHERE "
        "tick = ?2)"
        " AND NOT EXISTS (SELECT 1 FROM deliveries INDEXED BY deliveries_by_event WHERE event = ?1 "
        "AND lane = ?2)",
        event_columns, extras_join);
    auto rows = database_.query(sql, missing.event.tick, lane.tick);
    if (!rows.step()) return false;
    const auto event = read_event(rows);
    const auto& name = event.ordering_key;
    Time due = std::max(now, event.deliver_at.value_or(now));
    if (!name.empty()) {
      const auto ahead = last_in_sequence(database_, lane, name, event.id.tick);
      due = std::max({due, ahead.value_or(due), sequences[name].first_due_at});
      sequences[name] = {.member = missing.delivery, .first_due_at = due};
    }
    write_delivery(database_, tally, event,
                   {.id = missing.delivery, .lane = lane, .sequence = name},
                   {.created_at = now, .first_due_at = due, .has_turn = name.empty()});
    return true;
  }

  Database& database_;
};

}  // namespace

std::unique_ptr<Upkeep> make_upkeep(Database& database) {
  return std::make_unique<SqliteUpkeep>(database);
}

}  // namespace hookspool::sqlite
