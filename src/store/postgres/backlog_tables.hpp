#pragma once

#include <optional>
#include <vector>

#include "database.hpp"
#include "hookspool/core/records/backlog.hpp"

// The SQL for pending deliveries. The contract of each function is in `Store` or `LogReader`.
namespace hookspool::postgres {

[[nodiscard]] Statement select_backlog();
[[nodiscard]] LaneBacklog read_lane_backlog(Rows& rows);

[[nodiscard]] Result<std::optional<DueDelivery>> find_for_sending(Database& database,
                                                                  DeliveryId id);
[[nodiscard]] Result<Page> read_page(Database& database, const PageRequest& request, Time now);
[[nodiscard]] Result<std::vector<AgingDelivery>> read_oldest(Database& database, LaneId lane,
                                                             Time cutoff, std::size_t max_count);
[[nodiscard]] Result<std::size_t> make_retries_due(Database& database, LaneId lane, Time now,
                                                   std::size_t max_count);
[[nodiscard]] Result<std::size_t> rewind(Database& database, Time now);

}  // namespace hookspool::postgres
