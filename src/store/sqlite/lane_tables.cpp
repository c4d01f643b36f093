#include "lane_tables.hpp"

#include <tuple>

#include <fmt/format.h>

#include "columns.hpp"
#include "lane_rows.hpp"
#include "spool_tables.hpp"
#include "topics.hpp"

namespace hookspool::sqlite {
namespace {

void write_raised_notice(Database& database, const RaisedNotice& notice) {
  spread(notice,
         row_writer(database, "INSERT OR IGNORE INTO raised_notices", raised_notice_columns));
}

}  // namespace

void write_lane_news(Database& database, const LaneNews& news) {
  for (const auto& [lane, health] : news.health) {
    if (health.is_blank()) {
      database.execute("DELETE FROM lane_health WHERE lane = ?", lane.tick);
    } else {
      spread(health, row_writer(database, "REPLACE INTO lane_health", lane_health_columns));
    }
  }
  for (const auto& notice : news.notices) write_raised_notice(database, notice);
}

void write_disablings(Database& database, const std::vector<RaisedNotice>& disablings) {
  for (const auto& notice : disablings) {
    clear_lane_health(database, notice.lane);
    write_raised_notice(database, notice);
  }
}

void clear_lane_health(Database& database, LaneId lane) {
  database.execute("DELETE FROM lane_health WHERE lane = ? AND NOT owes_recovery", lane.tick);
  database.execute(fmt::format("UPDATE lane_health SET {} WHERE lane = ?", cleared_health),
                   lane.tick);
}

std::vector<LaneHealth> read_lane_health(Database& database) {
  std::vector<LaneHealth> lanes;
  auto rows =
      database.query(fmt::format("SELECT {} FROM lane_health ORDER BY lane", lane_health_columns));
  while (rows.step()) lanes.push_back(read_health_row(rows));
  return lanes;
}

std::vector<RaisedNotice> read_raised(Database& database, std::size_t max_count) {
  static const auto sql = fmt::format(
      "SELECT {} FROM raised_notices INDEXED BY raised_notices_by_age WHERE is_announced = 0"
      " ORDER BY raised_at, lane, kind, occasion",
      raised_notice_columns);
  std::vector<RaisedNotice> raised;
  for (auto rows = database.query(sql); raised.size() < max_count && rows.step();)
    raised.push_back(read_notice_row(rows));
  return raised;
}

Result<> announce_raised(Transaction& transaction, const std::vector<RaisedNotice>& raised,
                         const Parcel& events) {
  Database& database = transaction.database;
  for (const auto& notice : raised) {
    if (!database.ask<bool>("SELECT NOT is_announced FROM raised_notices"
                            " WHERE lane = ? AND kind = ? AND occasion = ?",
                            notice.lane.tick, notice.kind, notice.occasion))
      return notice_already_announced();
  }
  for (const auto& notice : raised) {
    database.execute(
        "UPDATE raised_notices SET is_announced = 1 WHERE lane = ? AND kind = ? AND occasion = ?",
        notice.lane.tick, notice.kind, notice.occasion);
  }
  Tally tally;
  std::ignore = write_parcel(transaction, tally, events);
  tally.store(database);
  return {};
}

void remove_old_notices(Database& database, Time cutoff) {
  database.execute(
      "DELETE FROM raised_notices WHERE (lane, kind, occasion) IN"
      " (SELECT lane, kind, occasion FROM raised_notices n INDEXED BY raised_notices_by_age"
      "  WHERE is_announced = 1 AND raised_at < ? AND (kind <> 'certificate'"
      "   OR NOT EXISTS (SELECT 1 FROM endpoints WHERE tick = n.lane)"
      "   OR EXISTS (SELECT 1 FROM raised_notices"
      "              WHERE lane = n.lane AND kind = n.kind AND raised_at > n.raised_at))"
      "  LIMIT 1000)",
      cutoff);
}

}  // namespace hookspool::sqlite
