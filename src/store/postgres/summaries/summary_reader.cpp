#include "summary_reader.hpp"

#include <array>
#include <limits>
#include <string>
#include <utility>

#include <fmt/format.h>

#include "postgres/columns.hpp"
#include "postgres/table.hpp"
#include "summary_rows.hpp"

namespace hookspool::postgres {
namespace {

constexpr std::string_view added_sums =
    "sum(attempts)::bigint, sum(failed_attempts)::bigint, sum(succeeded)::bigint,"
    " sum(failed)::bigint, sum(total_duration)::bigint, max(longest)";

/// SQL for the sums that match the filter, both those that are rolled up and the recent ones.
std::string matching_sums(Parameters& parameters, const StatisticsFilter& filter) {
  const auto& spans = filter.spans;
  auto condition = fmt::format("last_event >= {}", parameters.add(filter.first_tick));
  if (!filter.tenant.empty()) condition += " AND tenant = " + parameters.add(filter.tenant);
  if (filter.endpoint) {
    condition += " AND lane = " + parameters.add(filter.endpoint->tick);
    condition += " AND lane_salt = " + parameters.add(filter.endpoint->salt);
  }
  const auto step = parameters.add(spans.step);
  const auto start = parameters.add(spans.start);
  const auto end = parameters.add(spans.start_of(spans.count));
  // Each span is looked up by itself, so that the index leads straight to the tenant's rows.
  return fmt::format(
      "(SELECT s.* FROM generate_series({3}, {4} - 1, {2}) span,"
      "   LATERAL (SELECT {0} FROM statistics WHERE step = {2} AND start = span AND {1} OFFSET 0) s"
      " UNION ALL SELECT {0} FROM recent_statistics r, unnest(r.sums)"
      "   WHERE r.id > 0 AND start >= {3} AND start < {4} AND {1}) matching",
      fmt::format("start, tenant, lane, lane_salt, last_event, {}", sums_columns), condition, step,
      start, end);
}

/// SQL for `value` of the first exception `d` of the group `g`, in `order`.
std::string of_end_of_group(std::string_view value, std::string_view order) {
  return fmt::format(
      "(SELECT {} FROM deliveries d WHERE d.is_exception AND d.lane = g.lane AND d.cause = g.cause"
      " ORDER BY {} LIMIT 1)",
      value, order);
}

class PostgresSummaryReader final : public SummaryReader {
 public:
  explicit PostgresSummaryReader(Database& database) : database_(database) {}

  Result<std::vector<AttemptSums>> read_spans(const StatisticsFilter& filter) override {
    Parameters parameters;
    const auto source = matching_sums(parameters, filter);
    const auto start = parameters.add(filter.spans.start);
    const auto sql = fmt::format("SELECT (start - {}) / {}, {} FROM {} GROUP BY 1", start,
                                 parameters.add(filter.spans.step), added_sums, source);
    return database_.fetch(parameters.into(sql), [&](Rows& rows) {
      std::vector<AttemptSums> spans(filter.spans.count);
      while (rows.step()) {
        const auto span = rows.next<std::size_t>();
        spans.at(span) = read_sums(rows);
      }
      return spans;
    });
  }

  Result<std::vector<LaneTotals>> read_totals(const StatisticsFilter& filter) override {
    Parameters parameters;
    const auto sql = fmt::format(
        "SELECT * FROM (SELECT tenant, lane, lane_salt, max(last_event), {} FROM {}"
        "  GROUP BY 1, 2, 3 OFFSET 0) totals ORDER BY 1, 2, 3",
        added_sums, matching_sums(parameters, filter));
    return list_without_sorts(parameters.into(sql), read_lane_totals<Rows>);
  }

  Result<std::vector<ExceptionGroup>> list_groups(const GroupFilter& filter) override {
    Parameters parameters;
    std::string counted = "cause <> ''";
    if (!filter.tenant.empty()) counted += " AND tenant = " + parameters.add(filter.tenant);
    if (!filter.cause.empty()) counted += " AND cause = " + parameters.add(filter.cause);
    if (filter.lane) {
      counted += " AND lane = " + parameters.add(filter.lane->tick);
      counted += " AND lane_salt = " + parameters.add(filter.lane->salt);
    }
    const auto last_event = of_end_of_group("d.event", "d.event DESC");
    std::string listed = "exceptions > 0";
    if (const auto& after = filter.after) {
      const std::array place{parameters.add(-after->count), parameters.add(after->id.lane.tick),
                             parameters.add(after->id.lane.salt), parameters.add(after->id.cause)};
      listed +=
          fmt::format(" AND (-exceptions, lane, lane_salt, cause) > ({})", fmt::join(place, ", "));
    }
    if (filter.first_tick > 0)
      listed += fmt::format(" AND {} >= {}", last_event, parameters.add(filter.first_tick));

    constexpr std::string_view url =
        "(SELECT url FROM callbacks WHERE tick = d.callback AND salt = d.callback_salt)";
    const auto sql = fmt::format(
        "SELECT g.*, {0}, {1}, {2}, CASE WHEN lane < 0 THEN {3} END FROM (SELECT * FROM"
        "  (SELECT lane, lane_salt, cause, tenant, sum(exceptions)::bigint AS exceptions"
        "   FROM lane_counts WHERE {4} GROUP BY 4, 1, 2, 3 OFFSET 0) g"
        "  WHERE {5} ORDER BY {6} LIMIT {7}) g ORDER BY {6}",
        of_end_of_group("d.created_at", "d.tick, d.salt"),
        of_end_of_group("d.created_at", "d.tick DESC, d.salt DESC"), last_event,
        of_end_of_group(url, "d.tick, d.salt"), counted, listed,
        "exceptions DESC, lane, lane_salt, cause, tenant", parameters.add(filter.limit));
    return list_without_sorts(parameters.into(sql), read_group<Rows>);
  }

  Result<std::vector<Delivery>> list_members(const ExceptionGroupId& group,
                                             std::optional<DeliveryId> before,
                                             std::size_t limit) override {
    static const auto sql = fmt::format(
        "SELECT {} FROM (SELECT * FROM deliveries WHERE is_exception AND lane = $1"
        "   AND lane_salt = $2 AND cause = $3 AND (tick, salt) < ($4, $5)"
        "  ORDER BY tick DESC, salt DESC LIMIT $6) d {} ORDER BY d.tick DESC, d.salt DESC",
        delivery_columns, its_event);
    const auto end =
        before.value_or(DeliveryId{{.tick = std::numeric_limits<std::int64_t>::max()}});
    return list_without_sorts(
        Statement(sql, group.lane.tick, group.lane.salt, group.cause, end.tick, end.salt, limit),
        read_delivery<Rows>);
  }

  Result<std::vector<GroupMember>> scan_group(const GroupScan& scan) override {
    Statement select(
        "SELECT event, tick, salt,"
        "  (SELECT erased_at IS NOT NULL FROM events WHERE tick = d.event AND salt = d.event_salt)"
        " FROM deliveries d WHERE is_exception AND lane = $1 AND lane_salt = $2 AND cause = $3"
        "  AND (event, tick, salt) > ($4, $5, $6) AND event <= $7"
        " ORDER BY event, tick, salt LIMIT $8",
        scan.group.lane.tick, scan.group.lane.salt, scan.group.cause, scan.after.event,
        scan.after.id.tick, scan.after.id.salt, scan.last_event, scan.max_count);
    return list_without_sorts(std::move(select), read_group_member<Rows>);
  }

 private:
  /// Exceptions come in bursts, so the planner may take a huge group for a few rows, and sort it to
  /// find its first. This has it sort only where there is no other way.
  template <class Record>
  Result<std::vector<Record>> list_without_sorts(Statement select, Record (*read)(Rows&)) {
    const std::array statements{Statement("SELECT set_config('enable_sort', 'off', true),"
                                          " set_config('enable_incremental_sort', 'off', true)"),
                                std::move(select)};
    return database_.fetch(
        statements, [&](std::vector<Rows>& rows) { return Database::read_all(rows[1], read); });
  }

  Database& database_;
};

}  // namespace

std::unique_ptr<SummaryReader> make_summary_reader(Database& database) {
  return std::make_unique<PostgresSummaryReader>(database);
}

}  // namespace hookspool::postgres
