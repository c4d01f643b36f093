#pragma once

#include <vector>

#include "database.hpp"
#include "hookspool/core/backlog.hpp"
#include "hookspool/store/batch.hpp"

// The SQL that takes events in, hands deliveries out, and records attempts.
namespace hookspool::sqlite {

[[nodiscard]] Receipts write_parcel(Database& database, const Parcel& parcel);

void write_attempt(Database& database, const AttemptRecord& record);

/// Its cost grows with the number of lanes, not of deliveries.
[[nodiscard]] std::vector<LaneBacklog> read_backlog(Database& database);

[[nodiscard]] Page read_page(Database& database, const PageRequest& request, Time now);

}  // namespace hookspool::sqlite
