#include "upkeep.hpp"

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "../amendments.hpp"
#include "backlog_tables.hpp"
#include "columns.hpp"
#include "purge.hpp"
#include "spool_tables.hpp"

namespace hookspool::sqlite {
namespace {

using Access = Database::Access;

/// What decides whether and how a delivery can be changed.
struct Standing {
  DeliveryId id;
  LaneId lane;
  DeliveryState state = DeliveryState::pending;
  std::string sequence;
  bool is_due = false;
  bool has_destination = false;
};

class SqliteUpkeep final : public Upkeep {
 public:
  explicit SqliteUpkeep(Database& database) : database_(database) {}

  Result<LaneId> amend(DeliveryId id, Amendment amendment, Time now) override {
    auto stored = database_.transact(Access::write, [&]() -> Result<LaneId> {
      const auto delivery = find(id);
      if (!delivery) return no_such_delivery(id);
      switch (amendment) {
        case Amendment::retry: HS_TRY(retry(*delivery, now)); break;
        case Amendment::cancel: HS_TRY(cancel(*delivery, now)); break;
        case Amendment::dismiss: HS_TRY(dismiss(*delivery)); break;
      }
      return delivery->lane;
    });
    return HS_TRY(std::move(stored));
  }

  Result<std::size_t> revive(const Revival& revival, Time now) override {
    return database_.transact(Access::write, [&] {
      std::size_t count = 0;
      for (const auto id : revival.ended) {
        const auto delivery = find(id);
        if (delivery && delivery->state != DeliveryState::pending && retry(*delivery, now)) ++count;
      }
      for (const auto& missing : revival.missing) {
        if (add_delivery(missing, LaneId::of(revival.endpoint), now)) ++count;
      }
      return count;
    });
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
    return database_.transact(Access::write, [&] {
      for (const auto id : failures)
        database_.execute("UPDATE deliveries SET is_unannounced = 0 WHERE tick = ?", id.tick);
      std::ignore = write_parcel(database_, notices);
    });
  }

  Result<PurgeStep> purge(std::int64_t from, Time cutoff) override {
    return database_.transact(Access::write,
                              [&] { return sqlite::purge(database_, from, cutoff); });
  }

 private:
  std::optional<Standing> find(DeliveryId id) {
    auto rows = database_.query(
        "SELECT lane, lane_salt, state, sequence, next_attempt_at NOT NULL,"
        "  iif(lane < 0, EXISTS (SELECT 1 FROM tenants WHERE id = d.tenant),"
        "      EXISTS (SELECT 1 FROM endpoints WHERE tick = d.lane))"
        " FROM deliveries d WHERE tick = ? AND salt = ?",
        id.tick, id.salt);
    if (!rows.step()) return std::nullopt;
    Standing found{.id = id};
    rows.into(found.lane, found.state, found.sequence, found.is_due, found.has_destination);
    return found;
  }

  Result<> retry(const Standing& delivery, Time now) {
    if (!delivery.has_destination) return refusal_of(Amendment::retry, delivery.state);
    const bool has_turn = delivery.is_due || delivery.sequence.empty() ||
                          !last_in_sequence(database_, delivery.lane, delivery.sequence);
    database_.execute(
        "UPDATE deliveries SET state = 'pending', next_attempt_at = ?, wait = 0, first_due_at = ?,"
        "  ladder_start = attempt_count, failure_reason = NULL, is_exception = 0, is_unannounced = "
        "0"
        " WHERE tick = ?",
        has_turn ? std::optional(now) : std::nullopt, now, delivery.id.tick);
    return {};
  }

  Result<> cancel(const Standing& delivery, Time now) {
    if (delivery.state != DeliveryState::pending && delivery.state != DeliveryState::cancelled)
      return refusal_of(Amendment::cancel, delivery.state);
    database_.execute(
        "UPDATE deliveries SET state = 'cancelled', next_attempt_at = NULL WHERE tick = ?",
        delivery.id.tick);
    if (delivery.is_due && !delivery.sequence.empty())
      advance_sequence(database_, delivery.id, now);
    return {};
  }

  Result<> dismiss(const Standing& delivery) {
    if (delivery.state != DeliveryState::failed)
      return refusal_of(Amendment::dismiss, delivery.state);
    database_.execute("UPDATE deliveries SET is_exception = 0 WHERE tick = ?", delivery.id.tick);
    return {};
  }

  bool add_delivery(const Revival::Missing& missing, LaneId lane, Time now) {
    static const auto sql = fmt::format(
        "SELECT {} FROM events e {} WHERE e.tick = ?1 AND EXISTS (SELECT 1 FROM endpoints WHERE "
        "tick = ?2)"
        " AND NOT EXISTS (SELECT 1 FROM deliveries INDEXED BY deliveries_by_event WHERE event = ?1 "
        "AND lane = ?2)",
        event_columns, extras_join);
    auto rows = database_.query(sql, missing.event.tick, lane.tick);
    if (!rows.step()) return false;
    const auto event = read_event(rows);
    write_delivery(database_, event,
                   {.id = missing.delivery, .lane = lane, .sequence = event.ordering_key}, now);
    return true;
  }

  Database& database_;
};

}  // namespace

std::unique_ptr<Upkeep> make_upkeep(Database& database) {
  return std::make_unique<SqliteUpkeep>(database);
}

}  // namespace hookspool::sqlite
