#include "log_reader.hpp"

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "activity_table.hpp"
#include "audit_table.hpp"
#include "backlog_tables.hpp"
#include "columns.hpp"
#include "database.hpp"
#include "lists/deliveries.hpp"
#include "lists/events.hpp"
#include "lists/types.hpp"
#include "payloads/reader.hpp"
#include "summaries/summary_reader.hpp"

namespace hookspool::sqlite {
namespace {

using Access = Database::Access;

std::optional<EventDetail> read_event_detail(Database& database, EventId id) {
  static const auto sql = fmt::format("SELECT {}, {} FROM events e {} WHERE tick = ? AND salt = ?",
                                      event_columns, data_columns, extras_join);
  auto rows = database.query(sql, id.tick, id.salt);
  if (!rows.step()) return std::nullopt;
  EventDetail detail{.event = read_event(rows)};
  detail.event.data = PayloadReader(database).read(PayloadPlace::read(rows));

  DeliveryFilter all;
  all.event = id;
  all.limit = std::numeric_limits<int>::max();
  detail.deliveries = list_deliveries(database, all);
  std::ranges::reverse(detail.deliveries);
  return detail;
}

std::vector<LoggedAttempt> read_attempts(Database& database,
                                         std::span<const DeliveryId> deliveries) {
  PayloadReader payloads(database);
  std::vector<LoggedAttempt> found;
  for (const auto id : deliveries) {
    for (auto rows = database.query(
             "SELECT number, started_at, duration, status, error, detail, NULL, is_manual,"
             "  has_succeeded, block, start, size"
             " FROM deliveries d CROSS JOIN attempts ON delivery = d.tick"
             " WHERE d.tick = ? AND d.salt = ? ORDER BY number",
             id.tick, id.salt);
         rows.step();) {
      auto& logged =
          found.emplace_back(LoggedAttempt{.delivery = id, .attempt = read_attempt(rows)});
      rows.into(logged.has_succeeded);
      logged.attempt.response_body = payloads.read(PayloadPlace::read(rows));
    }
  }
  return found;
}

std::optional<DeliveryDetail> read_delivery_detail(Database& database, DeliveryId id) {
  auto delivery = delivery_at(database, id.tick);
  if (!delivery || delivery->id != id) return std::nullopt;
  DeliveryDetail detail{.delivery = *std::move(delivery)};
  for (auto& logged : read_attempts(database, {&id, 1}))
    detail.attempts.push_back(std::move(logged.attempt));
  return detail;
}

std::vector<LaneSummary> read_lane_summaries(Database& database) {
  auto rows = database.query(
      "SELECT lane, lane_salt, sum(pending), sum(exceptions), iif(lane < 0,"
      "  (SELECT url FROM deliveries d INDEXED BY deliveries_by_topic"
      "   CROSS JOIN callbacks c ON c.tick = d.callback"
      "   WHERE d.state IN ('pending', 'failed') AND d.state <> 'succeeded' AND d.topic = t.id),"
      "  NULL)"
      " FROM topics t WHERE pending > 0 OR exceptions > 0 GROUP BY lane");
  std::vector<LaneSummary> lanes;
  while (rows.step()) {
    auto& summary = lanes.emplace_back();
    rows.into(summary.lane, summary.pending, summary.exceptions, summary.callback_url);
    for (const Queue queue : {Queue::fresh, Queue::retries}) {
      if (const auto due = first_due_in(database, summary.lane, queue))
        summary.next_attempt_at = std::min(*due, summary.next_attempt_at.value_or(*due));
    }
  }
  return lanes;
}

class SqliteLogReader final : public LogReader {
 public:
  SqliteLogReader(const std::filesystem::path& file, Writer& writer)
      : database_(file, Access::read), writer_(writer) {
    database_.set_key(writer.key());
    // This first read opens the WAL now, while there are descriptors to spare.
    std::ignore = database_.ask<int>("SELECT count(*) FROM sqlite_schema");
  }

  Result<std::optional<EventDetail>> find_event(EventId id) override {
    return writer_.read_log(database_,
                            [&](Database& database) { return read_event_detail(database, id); });
  }

  Result<std::optional<DeliveryDetail>> find_delivery(DeliveryId id) override {
    return writer_.read_log(database_,
                            [&](Database& database) { return read_delivery_detail(database, id); });
  }

  Result<std::vector<Event>> find_events(std::span<const EventId> ids) override {
    return writer_.read_log(database_,
                            [&](Database& database) { return sqlite::find_events(database, ids); });
  }

  Result<std::vector<LoggedAttempt>> find_attempts(
      std::span<const DeliveryId> deliveries) override {
    return writer_.read_log(
        database_, [&](Database& database) { return read_attempts(database, deliveries); });
  }

  Result<std::vector<Event>> list_events(const LogFilter& filter) override {
    return writer_.read_log(
        database_, [&](Database& database) { return sqlite::list_events(database, filter); });
  }

  Result<std::vector<Delivery>> list_deliveries(const DeliveryFilter& filter) override {
    return writer_.read_log(
        database_, [&](Database& database) { return sqlite::list_deliveries(database, filter); });
  }

  Result<std::vector<EventId>> find_by_key(std::string_view tenant, std::string_view key,
                                           std::size_t limit) override {
    return writer_.read_log(database_, [&](Database& database) {
      return sqlite::find_by_key(database, tenant, key, limit);
    });
  }

  Result<std::vector<std::optional<std::int64_t>>> count_deliveries(
      std::span<const EventId> events) override {
    return writer_.read_log(
        database_, [&](Database& database) { return sqlite::count_deliveries(database, events); });
  }

  Result<std::vector<std::string>> list_types(const TypeFilter& filter) override {
    return writer_.read_log(
        database_, [&](Database& database) { return sqlite::list_types(database, filter); });
  }

  Result<std::vector<SubmittedType>> find_last_submissions(
      std::span<const std::string> types) override {
    return writer_.read_log(database_, [&](Database& database) {
      return sqlite::find_last_submissions(database, types);
    });
  }

  Result<std::vector<AuditEntry>> list_audit(const AuditFilter& filter) override {
    return database_.transact(Access::read, [&] { return read_audit(database_, filter); });
  }

  Result<std::optional<DueDelivery>> find_for_sending(DeliveryId id) override {
    return writer_.read_log(database_, [&](Database& database) -> std::optional<DueDelivery> {
      if (!find_stored(database, id)) return std::nullopt;
      PayloadReader payloads(database);
      return read_due_delivery(database, payloads, id.tick);
    });
  }

  Result<std::vector<ScannedEvent>> scan_events(const EventScan& scan) override {
    return writer_.read_log(
        database_, [&](Database& database) { return sqlite::scan_events(database, scan); });
  }

  Result<std::vector<LaneSummary>> summarize_lanes() override {
    return writer_.read_log(database_, read_lane_summaries);
  }

  Result<std::vector<Activity>> read_activity(Time start, Duration step,
                                              std::size_t count) override {
    return database_.transact(Access::read,
                              [&] { return sqlite::read_activity(database_, start, step, count); });
  }

  SummaryReader& summaries() override { return *summaries_; }

  /// The journal is copied as it is. The daemon that opens the copy folds it.
  Result<> copy_to(const std::filesystem::path& file) override {
    try {
      // VACUUM INTO reads inside one transaction of its own, and leaves free pages out of the copy.
      database_.execute("VACUUM INTO ?", std::filesystem::absolute(file).native());
      return {};
    } catch (const DatabaseError& error) {
      return fail(Code::store_unavailable,
                  fmt::format("The copy failed: {}. The disk of the data directory needs room for "
                              "a second database.",
                              error.what()));
    }
  }

 private:
  Database database_;
  Writer& writer_;
  std::unique_ptr<SummaryReader> summaries_ = make_summary_reader(database_, writer_);
};

}  // namespace

Result<std::unique_ptr<LogReader>> open_log_reader(const std::filesystem::path& file,
                                                   Writer& writer) {
  try {
    return std::make_unique<SqliteLogReader>(file, writer);
  } catch (const DatabaseError& error) {
    return fail(Code::store_unavailable,
                fmt::format("Cannot read {}: {}.", file.string(), error.what()));
  }
}

}  // namespace hookspool::sqlite
