#include "statistics_tables.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "sqlite/conditions.hpp"
#include "sqlite/packed_fields.hpp"
#include "summary_rows.hpp"

namespace hookspool::sqlite {
namespace {

/// A row of `recent_statistics` weighs this much, and one more for each of its entries.
constexpr std::int64_t recent_row_weight = 8;

/// The table is rolled up when it weighs this much. That is enough to share the cost of writing the
/// rows of a thousand lanes, and takes only a few milliseconds to read.
constexpr std::int64_t roll_up_weight = 32'768;

/// Passes all fields of an entry of `recent_statistics` to a `FieldWriter` or a `FieldReader`.
/// Their order is part of the stored format.
void pass_entry(auto& fields, auto& start, auto& tenant, auto& lane, auto& event, auto& sums) {
  fields(start, tenant, lane, event, sums.attempts, sums.failed_attempts, sums.succeeded,
         sums.failed, sums.total_duration, sums.longest);
}

/// The rows of one span that match the filter.
Rows query_span(Database& database, const StatisticsFilter& filter, std::size_t span) {
  Conditions conditions;
  conditions.add("step", "=", filter.spans.step.count());
  conditions.add("start", "=", filter.spans.start_of(span).time_since_epoch().count());
  conditions.add_if_given("tenant", filter.tenant);
  conditions.add("last_event", ">=", filter.first_tick);
  if (filter.endpoint) {
    conditions.add("lane", "=", filter.endpoint->tick);
    conditions.add("lane_salt", "=", filter.endpoint->salt);
  }
  auto rows = database.query(
      fmt::format("SELECT tenant, lane, lane_salt, last_event, {} FROM statistics WHERE {}",
                  sums_columns, conditions.sql()));
  conditions.bind_to(rows);
  return rows;
}

}  // namespace

void LaneSums::add(const DeliveryOwner& owner, Time at, const AttemptSums& sums) {
  // A tenant can have any number of lanes of callbacks, so they share one row.
  LaneId lane = owner.lane;
  lane.tick = std::max<std::int64_t>(lane.tick, -1);
  Entry& entry = entries_[{at - (at.time_since_epoch() % step_), owner.tenant, lane}];
  entry.last_event = std::max(entry.last_event, owner.event);
  entry.sums += sums;
}

void LaneSums::add(const DeliveryOwner& owner, const AttemptRecord& record) {
  using enum DeliveryState;
  AttemptSums sums{.succeeded = record.state == succeeded ? 1 : 0,
                   .failed = record.state == failed ? 1 : 0};
  if (record.attempt) {
    sums.attempts = 1;
    sums.failed_attempts = record.state == pending || record.state == failed ? 1 : 0;
    sums.total_duration = sums.longest = record.attempt->duration;
  }
  add(owner,
      record.attempt ? record.attempt->started_at + record.attempt->duration : record.ended_at,
      sums);
}

void LaneSums::store(Database& database) {
  if (entries_.empty()) return;
  std::string row;
  FieldWriter fields(row);
  for (const auto& [key, entry] : entries_) {
    const auto& [start, tenant, lane] = key;
    pass_entry(fields, start, tenant, lane, entry.last_event, entry.sums);
  }
  const auto position = database.ask<std::int64_t>("SELECT max(position) FROM recent_statistics") +
                        recent_row_weight + std::ssize(entries_);
  database.execute("INSERT OR FAIL INTO recent_statistics VALUES (?, ?)", position, Blob{row});
  entries_.clear();
  if (position >= roll_up_weight) roll_up(database);
}

void LaneSums::roll_up(Database& database) {
  LaneSums finer;
  for (auto rows = database.query("SELECT sums FROM recent_statistics"); rows.step();) {
    for (FieldReader fields(rows.next<Blob>().bytes); !fields.is_at_end();) {
      Time start;
      DeliveryOwner owner;
      AttemptSums sums;
      pass_entry(fields, start, owner.tenant, owner.lane, owner.event, sums);
      finer.add(owner, start, sums);
    }
  }
  if (finer.entries_.empty()) return;
  database.execute("DELETE FROM recent_statistics");

  const auto newest = std::get<Time>(finer.entries_.rbegin()->first);
  for (const auto [step, reach] : grains) {
    LaneSums coarser(step);
    for (const auto& [key, entry] : finer.entries_) {
      const auto& [start, tenant, lane] = key;
      coarser.add({.tenant = tenant, .lane = lane, .event = entry.last_event}, start, entry.sums);
    }
    coarser.add_to_statistics(database);
    database.execute("DELETE FROM statistics WHERE step = ? AND start < ?", step, newest - reach);
    finer = std::move(coarser);
  }
}

void LaneSums::add_to_statistics(Database& database) const {
  for (const auto& [key, entry] : entries_) {
    const auto& [start, tenant, lane] = key;
    const AttemptSums& sums = entry.sums;
    database.execute(
        "INSERT OR FAIL INTO statistics VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12)"
        " ON CONFLICT DO UPDATE SET last_event = max(last_event, ?6), attempts = attempts + ?7,"
        "  failed_attempts = failed_attempts + ?8, succeeded = succeeded + ?9,"
        "  failed = failed + ?10, total_duration = total_duration + ?11,"
        "  longest = max(longest, ?12)",
        step_, start, tenant, lane.tick, lane.salt, entry.last_event, sums.attempts,
        sums.failed_attempts, sums.succeeded, sums.failed, sums.total_duration, sums.longest);
  }
}

bool is_behind_with_statistics(Database& database) {
  return database.ask<bool>(
      "SELECT 1 FROM recent_statistics UNION ALL SELECT 1 FROM journal LIMIT 1");
}

std::vector<AttemptSums> read_spans(Database& database, const StatisticsFilter& filter) {
  std::vector<AttemptSums> spans(filter.spans.count);
  for (std::size_t span = 0; span < spans.size(); ++span) {
    for (auto rows = query_span(database, filter, span); rows.step();)
      spans[span] += read_lane_totals(rows).sums;
  }
  return spans;
}

std::vector<LaneTotals> read_totals(Database& database, const StatisticsFilter& filter) {
  std::map<std::pair<std::string, LaneId>, LaneTotals> by_lane;
  for (std::size_t span = 0; span < filter.spans.count; ++span) {
    for (auto rows = query_span(database, filter, span); rows.step();) {
      const auto row = read_lane_totals(rows);
      const auto [place, is_new] = by_lane.try_emplace({row.tenant, row.lane}, row);
      if (is_new) continue;
      place->second.last_event = std::max(place->second.last_event, row.last_event);
      place->second.sums += row.sums;
    }
  }
  std::vector<LaneTotals> totals;
  totals.reserve(by_lane.size());
  for (auto& [key, lane] : by_lane) totals.push_back(std::move(lane));
  return totals;
}

}  // namespace hookspool::sqlite
