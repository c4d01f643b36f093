#pragma once

#include <vector>

#include "database.hpp"
#include "hookspool/store/batch.hpp"

// New events and finished attempts, on their way to routines/commit.sql.
namespace hookspool::postgres {

[[nodiscard]] Result<std::vector<Receipts>> commit(Database& database, const Batch& batch);

/// A `conflict`, with nothing stored, if one of `failures` is no longer to be announced.
[[nodiscard]] Result<> announce(Database& database, const std::vector<DeliveryId>& failures,
                                const Parcel& notices);

}  // namespace hookspool::postgres
