#pragma once

#include <optional>
#include <vector>

#include "database.hpp"
#include "hookspool/store/batch.hpp"
#include "hookspool/store/cluster.hpp"

// The health of lanes, and the notices about lanes and endpoints, on their way to
// routines/lanes.sql. Functions that are named like a method of `Store` keep its contract.
namespace hookspool::postgres {

// Each `add_` function appends to the statements of a write, and adds none if it has nothing to do.
// Call it after the statements that change deliveries, since those rows are locked first.

/// If `node` is given, the news of lanes outside that node's slots are dropped.
void add_lane_news(std::vector<Statement>& statements, const LaneNews& news,
                   std::optional<NodeId> node);
void add_disablings(std::vector<Statement>& statements,
                    const std::vector<RaisedNotice>& disablings);
/// Clears all but `owes_recovery`.
void add_health_clearing(std::vector<Statement>& statements, LaneId lane);

[[nodiscard]] Statement select_lane_health();

[[nodiscard]] Result<std::vector<RaisedNotice>> read_raised(Database& database,
                                                            std::size_t max_count);
[[nodiscard]] Result<> announce_raised(Database& database, const std::vector<RaisedNotice>& raised,
                                       const Parcel& events);

}  // namespace hookspool::postgres
