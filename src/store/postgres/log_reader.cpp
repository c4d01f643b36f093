#include "log_reader.hpp"

#include <array>
#include <optional>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "backlog_tables.hpp"
#include "columns.hpp"
#include "hookspool/core/limits.hpp"
#include "summaries/summary_reader.hpp"
#include "table.hpp"

namespace hookspool::postgres {
namespace {

/// A WHERE clause and its values.
class Conditions {
 public:
  /// `condition` has a `{}` for each value. It becomes SQL, so it must hold no text from a user.
  template <class... Values>
  void add(std::string_view condition, const Values&... values) {
    sql_ += " AND " + fmt::format(fmt::runtime(condition), parameters_.add(values)...);
  }

  void add_if_given(std::string_view column, std::string_view text) {
    if (!text.empty()) add(std::string(column) + " = {}", text);
  }

  /// `table` is "events" or "deliveries", and `alias` is its letter in the query.
  void add_times(std::string_view table, char alias, std::optional<Time> since,
                 std::optional<Time> until) {
    if (since) add(fmt::format("{0}.created_at >= {{0}} AND {0}.tick >= {{0}}", alias), *since);
    if (!until) return;
    // This also bounds the tick, so that an index can be used: no row that was created before
    // `until` has a higher one. The schema explains why, at the indexes `*_ahead_of_clock`.
    add(fmt::format("{0}.created_at < {{0}} AND {0}.tick <= greatest({{0}} + 1000000,"
                    " (SELECT max(tick + 0) FROM {1}"
                    "  WHERE tick > created_at + 1000000 AND created_at < {{0}}))",
                    alias, table),
        *until);
  }

  /// `comparison` is < or >. The condition starts with a comparison of the tick alone, so that it
  /// can use the indexes that have no salt.
  void add_cursor(char alias, char comparison, IdBits id) {
    add(fmt::format("{0}.tick {1}= {{0}} AND ({0}.tick {1} {{0}} OR {0}.salt {1} {{1}})", alias,
                    comparison),
        id.tick, id.salt);
  }

  void add_filter(std::string_view table, const LogFilter& filter) {
    const char alias = table.front();
    add_if_given(fmt::format("{}.tenant", alias), filter.tenant);
    add_if_given(fmt::format("{}.type", alias), filter.type);
    add_if_given("e.reference", filter.reference);
    add_times(table, alias, filter.since, filter.until);
    if (filter.before) add_cursor(alias, '<', *filter.before);
    if (filter.after) {
      add_cursor(alias, '>', *filter.after);
      direction_ = "ASC";
    }
    if (const auto id = filter.id)
      add(fmt::format("{0}.tick = {{}} AND {0}.salt = {{}}", alias), id->tick, id->salt);
  }

  [[nodiscard]] Parameters& parameters() { return parameters_; }
  [[nodiscard]] const std::string& sql() const { return sql_; }

  /// Newest first, unless the filter has `after`.
  [[nodiscard]] Statement page_of(std::string_view columns, std::string_view source, char alias,
                                  std::size_t limit) {
    return parameters_.into(
        fmt::format("SELECT {0} FROM {1} WHERE {2} ORDER BY {3}.tick {5}, {3}.salt {5} LIMIT {4}",
                    columns, source, sql_, alias, parameters_.add(limit), direction_));
  }

 private:
  std::string sql_ = "true";
  std::string_view direction_ = "DESC";
  Parameters parameters_;
};

ConnectionOptions reader_session(const Secret& url) {
  auto options = store_session(url, "reader");
  // With repeatable read, all statements of one call see the same moment. Plans are made anew for
  // each call, because the best index for a list depends on the filter's values.
  options.setup +=
      " SET default_transaction_isolation = 'repeatable read';"
      " SET plan_cache_mode = force_custom_plan;";
  return options;
}

ScannedEvent read_scanned_event(Rows& rows) {
  ScannedEvent scanned{.event = read_event(rows)};
  rows.into(scanned.event.data);
  if (const auto state = rows.next<std::optional<DeliveryState>>()) {
    scanned.state = *state;
    scanned.delivery = rows.next<DeliveryId>();
  }
  return scanned;
}

class PostgresLogReader final : public LogReader {
 public:
  PostgresLogReader(const Secret& url, const StoreKey& key) : database_(reader_session(url), key) {}

  Result<std::optional<EventDetail>> find_event(EventId id) override {
    const auto select = [&](std::string_view columns, std::string_view join,
                            std::string_view order) {
      return Statement(
          fmt::format("SELECT {} FROM events e {} WHERE e.tick = $1 AND e.salt = $2 {}", columns,
                      join, order),
          id.tick, id.salt);
    };
    const std::array statements{select(fmt::format("{}, e.data", event_columns), "", ""),
                                select(delivery_columns, its_deliveries, "ORDER BY 1, 2")};
    return database_.fetch(statements, [](std::vector<Rows>& rows) -> std::optional<EventDetail> {
      if (!rows[0].step()) return std::nullopt;
      EventDetail detail{.event = read_event(rows[0])};
      rows[0].into(detail.event.data);
      detail.deliveries = Database::read_all(rows[1], read_delivery<Rows>);
      return detail;
    });
  }

  Result<std::optional<DeliveryDetail>> find_delivery(DeliveryId id) override {
    const std::array statements{
        Statement(fmt::format("SELECT {} FROM deliveries d {} WHERE d.tick = $1 AND d.salt = $2",
                              delivery_columns, its_event),
                  id.tick, id.salt),
        Statement(fmt::format("SELECT {} FROM attempts WHERE delivery = $1 AND delivery_salt = $2"
                              " ORDER BY number",
                              attempt_columns),
                  id.tick, id.salt)};
    return database_.fetch(statements,
                           [](std::vector<Rows>& rows) -> std::optional<DeliveryDetail> {
                             if (!rows[0].step()) return std::nullopt;
                             DeliveryDetail detail{.delivery = read_delivery(rows[0])};
                             detail.attempts = Database::read_all(rows[1], read_attempt<Rows>);
                             return detail;
                           });
  }

  Result<std::vector<Event>> find_events(std::span<const EventId> ids) override {
    Parameters parameters;
    const auto sql = fmt::format(
        "SELECT {} FROM unnest({}) WITH ORDINALITY d (event, event_salt, place) {} ORDER BY place",
        event_columns, parameters.add_ids(std::vector(ids.begin(), ids.end())), its_event);
    return database_.list(parameters.into(sql), read_event<Rows>);
  }

  Result<std::vector<LoggedAttempt>> find_attempts(
      std::span<const DeliveryId> deliveries) override {
    Parameters parameters;
    const auto sql = fmt::format(
        "SELECT tick, salt, {}, has_succeeded FROM unnest({}) WITH ORDINALITY d (tick, salt, place)"
        " CROSS JOIN LATERAL (SELECT * FROM attempts"
        "  WHERE delivery = d.tick AND delivery_salt = d.salt OFFSET 0) a ORDER BY place, number",
        attempt_columns, parameters.add_ids(std::vector(deliveries.begin(), deliveries.end())));
    return database_.list(parameters.into(sql), [](Rows& rows) {
      LoggedAttempt logged{.delivery = rows.next<DeliveryId>(), .attempt = read_attempt(rows)};
      rows.into(logged.has_succeeded);
      return logged;
    });
  }

  Result<std::vector<Event>> list_events(const LogFilter& filter) override {
    Conditions conditions;
    conditions.add_filter("events", filter);
    return database_.list(conditions.page_of(event_columns, "events e", 'e', filter.limit),
                          read_event<Rows>);
  }

  Result<std::vector<Delivery>> list_deliveries(const DeliveryFilter& filter) override {
    Conditions conditions;
    conditions.add_filter("deliveries", filter);
    if (filter.state) conditions.add("d.state = {}", *filter.state);
    if (filter.only_exceptions) conditions.add("d.is_exception");
    if (const auto id = filter.endpoint)
      conditions.add("d.lane = {} AND d.lane_salt = {}", id->tick, id->salt);
    if (const auto id = filter.event)
      conditions.add("e.tick = {} AND e.salt = {}", id->tick, id->salt);

    // Deliveries have no index by tenant or type. So if only a few events match the filter, the
    // query finds those events first, and goes from them to their deliveries.
    const bool from_events = !filter.id && (filter.event || !filter.reference.empty() ||
                                            HS_TRY(is_rare("tenant", filter.tenant)) ||
                                            HS_TRY(is_rare("type", filter.type)));
    if (from_events) {
      conditions.add_if_given("e.tenant", filter.tenant);
      conditions.add_if_given("e.type", filter.type);
    }
    const auto source = from_events ? fmt::format("events e {}", its_deliveries)
                                    : fmt::format("deliveries d {}", its_event);
    return database_.list(conditions.page_of(delivery_columns, source, 'd', filter.limit),
                          read_delivery<Rows>);
  }

  Result<std::vector<EventId>> find_by_key(std::string_view tenant, std::string_view key,
                                           std::size_t limit) override {
    const Statement select(
        "SELECT e.tick, e.salt FROM"
        " (SELECT $1::bytea AS id UNION ALL SELECT id FROM tenants WHERE $1 IS NULL) t"
        " CROSS JOIN LATERAL (SELECT tick, salt FROM events"
        "  WHERE tenant = t.id AND idempotency_key = $2 OFFSET 0) e"
        " ORDER BY 1 DESC, 2 DESC LIMIT $3",
        tenant, key, limit);
    return database_.list(select, [](Rows& rows) { return rows.next<EventId>(); });
  }

  Result<std::vector<std::optional<std::int64_t>>> count_deliveries(
      std::span<const EventId> events) override {
    Parameters parameters;
    const auto sql = fmt::format(
        "SELECT (SELECT (SELECT count(*) FROM deliveries"
        "   WHERE event = e.tick AND event_salt = e.salt)"
        "  FROM events e WHERE e.tick = given.tick AND e.salt = given.salt)"
        " FROM unnest({}) WITH ORDINALITY given (tick, salt, place) ORDER BY place",
        parameters.add_ids(std::vector(events.begin(), events.end())));
    return database_.list(parameters.into(sql),
                          [](Rows& rows) { return rows.next<std::optional<std::int64_t>>(); });
  }

  /// Goes from each type in the index to the next, so the number of events does not matter.
  Result<std::vector<std::string>> list_types(const TypeFilter& filter) override {
    const Statement select(
        "WITH RECURSIVE found (type) AS ("
        "  (SELECT type FROM events WHERE type >= coalesce($1, ''::bytea) ORDER BY 1 LIMIT 1)"
        "  UNION ALL SELECT (SELECT type FROM events WHERE type > found.type ORDER BY 1 LIMIT 1)"
        "  FROM found WHERE type < $2)"
        " SELECT type FROM found WHERE type < $2 LIMIT $3",
        filter.start(), filter.end(), filter.limit);
    return database_.list(select, [](Rows& rows) { return rows.next<std::string>(); });
  }

  Result<std::vector<SubmittedType>> find_last_submissions(
      std::span<const std::string> types) override {
    Array names(Type::bytea);
    for (const auto& type : types) names.add(type);
    // With `=`, the planner could go through all events by age, which is slow for a rare type.
    const Statement select(
        "SELECT name, created_at FROM unnest($1::bytea[]) WITH ORDINALITY given (name, place)"
        " CROSS JOIN LATERAL (SELECT created_at FROM events WHERE type BETWEEN name AND name"
        "  ORDER BY type DESC, tick DESC LIMIT 1) e ORDER BY place",
        names);
    return database_.list(select, [](Rows& rows) {
      SubmittedType type;
      rows.into(type.name, type.last_submitted_at);
      return type;
    });
  }

  Result<std::vector<AuditEntry>> list_audit(const AuditFilter& filter) override {
    Conditions conditions;
    conditions.add_if_given("a.tenant", filter.tenant);
    if (filter.before) conditions.add_cursor('a', '<', *filter.before);
    return database_.list(conditions.page_of(audit_columns, "audit a", 'a', filter.limit),
                          read_audit_entry<Rows>);
  }

  Result<std::optional<DueDelivery>> find_for_sending(DeliveryId id) override {
    return postgres::find_for_sending(database_, id);
  }

  Result<std::vector<ScannedEvent>> scan_events(const EventScan& scan) override {
    Conditions conditions;
    conditions.add("e.tenant = {}", scan.tenant);
    conditions.add_times("events", 'e', scan.since, scan.until);
    conditions.add_cursor('e', '>', scan.after);
    auto& parameters = conditions.parameters();
    const auto sql = fmt::format(
        "SELECT {0}, wanted, state, delivery, delivery_salt FROM"
        " (SELECT *, sum(octet_length(wanted)) OVER (ORDER BY tick, salt ROWS BETWEEN"
        "    UNBOUNDED PRECEDING AND 1 PRECEDING) AS bytes_before FROM"
        "  (SELECT {0}, CASE WHEN {2} AND d.tick IS NULL THEN e.data END AS wanted, d.state,"
        "     d.tick AS delivery, d.salt AS delivery_salt"
        "   FROM events e LEFT JOIN LATERAL (SELECT * FROM"
        "     (SELECT * FROM deliveries WHERE event = e.tick AND event_salt = e.salt OFFSET 0) its"
        "     WHERE lane = {3} AND lane_salt = {4} LIMIT 1) d ON true"
        "   WHERE {1} ORDER BY e.tick, e.salt LIMIT {5}) found) e"
        " WHERE coalesce(bytes_before, 0) < {6} ORDER BY e.tick, e.salt",
        event_columns, conditions.sql(), parameters.add(scan.needs_data),
        parameters.add(scan.endpoint.tick), parameters.add(scan.endpoint.salt),
        parameters.add(scan.max_count), 2 * mib);
    return database_.list(parameters.into(sql), read_scanned_event);
  }

  Result<std::vector<LaneSummary>> summarize_lanes() override {
    const Statement select(
        fmt::format("SELECT lane, lane_salt, pending, exceptions,"
                    "  (SELECT min(first_due) FROM queues_of(lane, lane_salt)),"
                    "  (SELECT c.url FROM (SELECT * FROM deliveries WHERE l.lane < 0 AND lane = "
                    "l.lane LIMIT 1) d"
                    "   {})"
                    " FROM busy_lanes l ORDER BY lane, lane_salt",
                    its_callback));
    return database_.list(select, [](Rows& rows) {
      LaneSummary lane;
      rows.into(lane.lane, lane.pending, lane.exceptions, lane.next_attempt_at, lane.callback_url);
      return lane;
    });
  }

  Result<std::vector<Activity>> read_activity(Time start, Duration step,
                                              std::size_t count) override {
    const Statement select(
        "SELECT start, sum(accepted)::bigint, sum(attempts)::bigint, sum(succeeded)::bigint,"
        "  sum(failed)::bigint, sum(total_duration)::bigint, max(longest)"
        " FROM generate_series($1, $1 + $2 * ($3 - 1), $2) start"
        " LEFT JOIN activity ON minute >= start AND minute < start + $2"
        " GROUP BY start ORDER BY start",
        start, step, count);
    return database_.list(select, [](Rows& rows) {
      Activity span;
      rows.into(span.start, span.accepted, span.attempts, span.succeeded, span.failed,
                span.total_duration, span.longest);
      return span;
    });
  }

  SummaryReader& summaries() override { return *summaries_; }

  Result<> copy_to(const std::filesystem::path& /*file*/) override {
    return fail(Code::conflict,
                "This daemon keeps its data in PostgreSQL. Back that up with pg_dump"
                " --schema=hookspool, and keep the master key too.");
  }

 private:
  /// Whether `value` is given, and at most 10,000 events have it in `column`.
  Result<bool> is_rare(std::string_view column, std::string_view value) {
    if (value.empty()) return false;
    return !HS_TRY(database_.ask<bool>(Statement(
        fmt::format("SELECT true FROM events WHERE {} = $1 LIMIT 1 OFFSET 10000", column), value)));
  }

  Database database_;
  std::unique_ptr<SummaryReader> summaries_ = make_summary_reader(database_);
};

}  // namespace

std::unique_ptr<LogReader> make_log_reader(const Secret& url, const StoreKey& key) {
  return std::make_unique<PostgresLogReader>(url, key);
}

}  // namespace hookspool::postgres
