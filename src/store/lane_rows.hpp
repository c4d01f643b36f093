#pragma once

#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/raised_notice.hpp"
#include "hookspool/store/lane_health.hpp"

// Turns the health of lanes and the raised notices into columns and back, as stored_rows.hpp does
// for the other records.
namespace hookspool {

inline constexpr std::string_view lane_health_columns =
    "lane, lane_salt, receiver, noted_at, held_for, troubles, probe_wait, probe_in, failing_for,"
    " owes_recovery";

template <class Rows>
LaneHealth read_health_row(Rows& rows) {
  LaneHealth health;
  rows.into(health.lane, health.receiver, health.noted_at, health.held_for, health.troubles,
            health.probe_wait, health.probe_in, health.failing_for, health.owes_recovery);
  return health;
}

void spread(const LaneHealth& health, const auto& take) {
  take(health.lane.tick, health.lane.salt, health.receiver, health.noted_at, health.held_for,
       health.troubles, health.probe_wait, health.probe_in, health.failing_for,
       health.owes_recovery);
}

/// The assignments of an UPDATE that clears a lane's health.
inline constexpr std::string_view cleared_health =
    "held_for = 0, troubles = 0, probe_wait = 0, probe_in = 0, failing_for = NULL";

inline constexpr std::string_view raised_notice_columns =
    "lane, lane_salt, kind, occasion, raised_at, origin, detail, expires_at";

template <class Rows>
RaisedNotice read_notice_row(Rows& rows) {
  RaisedNotice notice;
  rows.into(notice.lane, notice.kind, notice.occasion, notice.raised_at, notice.origin,
            notice.detail, notice.expires_at);
  return notice;
}

void spread(const RaisedNotice& notice, const auto& take) {
  take(notice.lane.tick, notice.lane.salt, notice.kind, notice.occasion, notice.raised_at,
       notice.origin, notice.detail, notice.expires_at);
}

/// The error of `Store::announce_raised`.
[[nodiscard]] inline Failure notice_already_announced() {
  return fail(Code::conflict, "A notice has been announced meanwhile.");
}

}  // namespace hookspool
