#include "lane_tables.hpp"

#include <string>

#include <fmt/format.h>

#include "lane_rows.hpp"
#include "spool_tables.hpp"
#include "table.hpp"

namespace hookspool::postgres {
namespace {

/// Returns SQL for the notices as an array of rows of their table.
std::string add_raised_notices(Parameters& parameters, const std::vector<RaisedNotice>& notices) {
  Table table;
  const bool is_announced = false;
  for (const auto& notice : notices)
    spread(notice, [&](const auto&... row) { table.add_row(row..., is_announced); });
  return parameters.add_array(table, "raised_notices");
}

}  // namespace

void add_lane_news(std::vector<Statement>& statements, const LaneNews& news,
                   std::optional<NodeId> node) {
  if (news.empty()) return;
  Table changed;
  std::vector<LaneId> blank;
  for (const auto& [lane, health] : news.health) {
    if (health.is_blank()) {
      blank.push_back(lane);
    } else {
      spread(health, [&](const auto&... row) { changed.add_row(row...); });
    }
  }
  Parameters parameters;
  const std::vector arguments{
      parameters.add(node ? node->text() : ""), parameters.add_array(changed, "lane_health"),
      parameters.add_ids(blank), add_raised_notices(parameters, news.notices)};
  statements.push_back(
      parameters.into(fmt::format("SELECT record_lane_news({})", fmt::join(arguments, ", "))));
}

void add_disablings(std::vector<Statement>& statements,
                    const std::vector<RaisedNotice>& disablings) {
  if (disablings.empty()) return;
  for (const auto& notice : disablings) add_health_clearing(statements, notice.lane);
  Parameters parameters;
  const auto notices = add_raised_notices(parameters, disablings);
  statements.push_back(parameters.into(fmt::format("SELECT raise_notices({})", notices)));
}

void add_health_clearing(std::vector<Statement>& statements, LaneId lane) {
  statements.emplace_back(
      "DELETE FROM lane_health WHERE lane = $1 AND lane_salt = $2 AND NOT owes_recovery", lane.tick,
      lane.salt);
  statements.emplace_back(
      fmt::format("UPDATE lane_health SET {} WHERE lane = $1 AND lane_salt = $2", cleared_health),
      lane.tick, lane.salt);
}

Statement select_lane_health() {
  return Statement(
      fmt::format("SELECT {} FROM lane_health ORDER BY lane, lane_salt", lane_health_columns));
}

Result<std::vector<RaisedNotice>> read_raised(Database& database, std::size_t max_count) {
  static const auto sql = fmt::format(
      "SELECT {} FROM raised_notices WHERE NOT is_announced"
      " ORDER BY raised_at, lane, kind, occasion LIMIT $1",
      raised_notice_columns);
  return database.list(Statement(sql, max_count), read_notice_row<Rows>);
}

Result<> announce_raised(Database& database, const std::vector<RaisedNotice>& raised,
                         const Parcel& events) {
  Parameters parameters;
  const std::vector arguments{add_raised_notices(parameters, raised),
                              add_notice_events(parameters, events, database.key())};
  const auto sql = fmt::format("SELECT announce_raised({})", fmt::join(arguments, ", "));
  if (HS_TRY(database.ask<bool>(parameters.into(sql)))) return {};
  return notice_already_announced();
}

}  // namespace hookspool::postgres
