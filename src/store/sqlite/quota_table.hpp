#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "database.hpp"
#include "hookspool/store/batch.hpp"
#include "writer.hpp"

// How much of their quotas the tenants have used. These functions run inside the caller's
// transaction, and see only the tallies that have been stored.
namespace hookspool::sqlite {

/// Counts the batch's events against `batch.quotas`. Returns one answer for each parcel, which is
/// an error if the parcel does not fit. Such a parcel is not counted.
[[nodiscard]] std::vector<Result<>> charge_quotas(Transaction& transaction, const Batch& batch);

/// Leaves out the deliveries in the journal.
[[nodiscard]] std::int64_t count_pending(Database& database, std::string_view tenant);

void forget_quota_use(Database& database, std::string_view tenant);

}  // namespace hookspool::sqlite
