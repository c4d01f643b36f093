#pragma once

#include <vector>

#include "database.hpp"
#include "hookspool/store/batch.hpp"
#include "hookspool/store/log_reader.hpp"

// Each runs inside the caller's transaction.
namespace hookspool::sqlite {

/// Adds a commit to the minutes in which its parts happened. `answers` are those of its parcels.
void add_activity(Database& database, const Batch& batch, const std::vector<Receipts>& answers);

[[nodiscard]] std::vector<Activity> read_activity(Database& database, Time start, Duration step,
                                                  std::size_t count);

}  // namespace hookspool::sqlite
