#pragma once

#include <string_view>

#include "hookspool/store/summary_reader.hpp"

// Turns the columns of statistics and groups into records, in the same way for every store.
namespace hookspool {

/// The columns of the table `statistics` that `read_sums` reads.
inline constexpr std::string_view sums_columns =
    "attempts, failed_attempts, succeeded, failed, total_duration, longest";

template <class Rows>
AttemptSums read_sums(Rows& rows) {
  AttemptSums sums;
  rows.into(sums.attempts, sums.failed_attempts, sums.succeeded, sums.failed, sums.total_duration,
            sums.longest);
  return sums;
}

/// Reads `tenant, lane, lane_salt, last_event`, and then the sums.
template <class Rows>
LaneTotals read_lane_totals(Rows& rows) {
  LaneTotals totals;
  rows.into(totals.tenant, totals.lane, totals.last_event);
  totals.sums = read_sums(rows);
  return totals;
}

/// Reads the members in the order in which `ExceptionGroup` has them.
template <class Rows>
ExceptionGroup read_group(Rows& rows) {
  ExceptionGroup group;
  rows.into(group.id.lane, group.id.cause, group.tenant, group.count, group.oldest_at,
            group.newest_at, group.last_event, group.callback_url);
  return group;
}

template <class Rows>
GroupMember read_group_member(Rows& rows) {
  GroupMember member;
  rows.into(member.event, member.id, member.is_erased);
  return member;
}

}  // namespace hookspool
