#include "group_table.hpp"

#include <limits>

#include <fmt/format.h>

#include "sqlite/columns.hpp"
#include "sqlite/conditions.hpp"
#include "summary_rows.hpp"

namespace hookspool::sqlite {
namespace {

/// The condition of both indexes of exceptions.
constexpr std::string_view is_grouped = "d.is_exception = 1 AND d.cause IS NOT NULL";

/// SQL for `value` of the first exception `d` of the group `g`, in `order`.
std::string of_first_member(std::string_view value, std::string_view index,
                            std::string_view order) {
  return fmt::format(
      "(SELECT {} FROM deliveries d INDEXED BY {} WHERE {} AND d.lane = g.lane"
      " AND d.cause = g.cause ORDER BY {} LIMIT 1)",
      value, index, is_grouped, order);
}

}  // namespace

std::string cause_of(std::string_view reason, const std::optional<Attempt>& attempt) {
  if (attempt && attempt->error) return std::string(name_of(*attempt->error));
  if (attempt && attempt->status) return fmt::format("status_{}", *attempt->status);
  const auto says = [&](std::string_view start, std::string_view middle) {
    return reason.starts_with(start) && reason.find(middle) != std::string_view::npos;
  };
  if (reason == "expired") return "expired";
  if (says("The request's ", " cannot be built. ")) return "template";
  if (says("The profile ", " refuses this event. ")) return "profile";
  return "unsent";
}

void GroupSizes::store(Database& database) {
  for (const auto& [key, change] : changes_) {
    const auto& [group, tenant] = key;
    database.execute(
        "INSERT OR FAIL INTO exception_groups VALUES (?1, ?2, ?3, ?4, ?5)"
        " ON CONFLICT DO UPDATE SET exceptions = exceptions + ?5",
        group.lane.tick, group.lane.salt, group.cause, tenant, change);
    if (change > 0) continue;
    database.execute(
        "DELETE FROM exception_groups"
        " WHERE lane = ? AND lane_salt = ? AND cause = ? AND tenant = ? AND exceptions <= 0",
        group.lane.tick, group.lane.salt, group.cause, tenant);
  }
  changes_.clear();
}

std::vector<ExceptionGroup> list_groups(Database& database, const GroupFilter& filter) {
  const auto last_event = of_first_member("d.event", "exceptions_by_event", "d.event DESC");
  const auto of_end = [](std::string_view value, std::string_view order) {
    return of_first_member(value, "exceptions_by_group", order);
  };
  Conditions conditions;
  conditions.add_if_given("tenant", filter.tenant);
  conditions.add_if_given("cause", filter.cause);
  if (const auto& lane = filter.lane)
    conditions.add_with("lane = ? AND lane_salt = ?", {lane->tick, lane->salt});
  if (const auto& after = filter.after) {
    conditions.add_with("(-exceptions, lane, lane_salt, cause) > (?, ?, ?, ?)",
                        {-after->count, after->id.lane.tick, after->id.lane.salt, after->id.cause});
  }
  if (filter.first_tick > 0) conditions.add(last_event, ">=", filter.first_tick);

  auto rows = database.query(fmt::format(
      "SELECT lane, lane_salt, cause, tenant, exceptions, {0}, {1}, {2}, iif(lane < 0, {3}, NULL)"
      " FROM (SELECT * FROM exception_groups g WHERE {4} ORDER BY {5} LIMIT ?) g ORDER BY {5}",
      of_end("d.created_at", "d.tick"), of_end("d.created_at", "d.tick DESC"), last_event,
      of_end("(SELECT url FROM callbacks WHERE tick = d.callback)", "d.tick"), conditions.sql(),
      "exceptions DESC, lane, lane_salt, cause, tenant"));
  conditions.bind_to(rows);
  rows.bind(static_cast<std::int64_t>(filter.limit));
  std::vector<ExceptionGroup> groups;
  while (rows.step()) groups.push_back(read_group(rows));
  return groups;
}

std::vector<Delivery> list_members(Database& database, const ExceptionGroupId& group,
                                   std::optional<DeliveryId> before, std::size_t limit) {
  static const auto sql = fmt::format(
      "SELECT {} FROM deliveries d INDEXED BY exceptions_by_group"
      " CROSS JOIN events e ON e.tick = d.event"
      " WHERE {} AND d.lane = ? AND d.lane_salt = ? AND d.cause = ? AND d.tick < ?"
      " ORDER BY d.tick DESC LIMIT ?",
      delivery_columns, is_grouped);
  auto rows = database.query(sql, group.lane.tick, group.lane.salt, group.cause,
                             before ? before->tick : std::numeric_limits<std::int64_t>::max(),
                             static_cast<std::int64_t>(limit));
  std::vector<Delivery> members;
  while (rows.step()) members.push_back(read_delivery(rows));
  return members;
}

std::vector<GroupMember> scan_group(Database& database, const GroupScan& scan) {
  static const auto sql = fmt::format(
      "SELECT d.event, d.tick, d.salt, (SELECT erased_at NOT NULL FROM events WHERE tick = d.event)"
      " FROM deliveries d INDEXED BY exceptions_by_event"
      " WHERE {} AND d.lane = ?1 AND d.lane_salt = ?2 AND d.cause = ?3"
      "  AND d.event BETWEEN ?4 AND ?5 AND (d.event > ?4 OR d.tick > ?6)"
      " ORDER BY d.event, d.tick LIMIT ?7",
      is_grouped);
  auto rows = database.query(sql, scan.group.lane.tick, scan.group.lane.salt, scan.group.cause,
                             scan.after.event, scan.last_event, scan.after.id.tick,
                             static_cast<std::int64_t>(scan.max_count));
  std::vector<GroupMember> members;
  while (rows.step()) members.push_back(read_group_member(rows));
  return members;
}

}  // namespace hookspool::sqlite
