#pragma once

#include <map>
#include <optional>
#include <set>
#include <utility>

#include "hookspool/core/records/lane_id.hpp"

namespace hookspool {

/// A timetable of lanes. It keeps at most one moment for each lane, at which that lane needs
/// attention, and hands the lanes back in the order of those moments.
template <class When>
class Agenda {
 public:
  /// Replaces the lane's moment. An empty `when` takes the lane off the agenda.
  void set(LaneId lane, std::optional<When> when) {
    const auto old = moments_.find(lane);
    if (old != moments_.end()) {
      if (old->second == when) return;
      in_order_.erase({old->second, lane});
      moments_.erase(old);
    }
    if (!when) return;
    moments_.emplace(lane, *when);
    in_order_.emplace(*when, lane);
  }

  /// Sets the lane's moment, unless the lane already has an earlier one.
  void set_no_later(LaneId lane, When when) {
    const auto old = moments_.find(lane);
    if (old == moments_.end() || when < old->second) set(lane, when);
  }

  [[nodiscard]] std::optional<When> first() const {
    return in_order_.empty() ? std::nullopt : std::optional(in_order_.begin()->first);
  }

  /// Removes and returns the lane with the earliest moment, if that moment has come.
  [[nodiscard]] std::optional<LaneId> take_due(When now) {
    if (in_order_.empty() || in_order_.begin()->first > now) return std::nullopt;
    const LaneId lane = in_order_.begin()->second;
    set(lane, std::nullopt);
    return lane;
  }

 private:
  std::map<LaneId, When> moments_;
  std::set<std::pair<When, LaneId>> in_order_;
};

}  // namespace hookspool
