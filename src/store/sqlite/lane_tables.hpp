#pragma once

#include <vector>

#include "database.hpp"
#include "hookspool/store/batch.hpp"
#include "writer.hpp"

// The health of lanes, and the notices about lanes and endpoints. These functions run inside the
// caller's transaction. Those that are named like a method of `Store` keep that method's contract.
namespace hookspool::sqlite {

void write_lane_news(Database& database, const LaneNews& news);
void write_disablings(Database& database, const std::vector<RaisedNotice>& disablings);

/// Clears all but `owes_recovery`.
void clear_lane_health(Database& database, LaneId lane);

[[nodiscard]] std::vector<LaneHealth> read_lane_health(Database& database);
[[nodiscard]] std::vector<RaisedNotice> read_raised(Database& database, std::size_t max_count);
[[nodiscard]] Result<> announce_raised(Transaction& transaction,
                                       const std::vector<RaisedNotice>& raised,
                                       const Parcel& events);

/// Removes some announced notices from before `cutoff`. The latest notice about an endpoint's
/// certificate stays for as long as the endpoint, or the next start would raise it again.
void remove_old_notices(Database& database, Time cutoff);

}  // namespace hookspool::sqlite
