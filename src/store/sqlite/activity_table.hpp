#pragma once

#include <vector>

#include "database.hpp"
#include "hookspool/store/batch.hpp"
#include "hookspool/store/log_reader.hpp"

// These functions run inside the caller's transaction.
namespace hookspool::sqlite {

/// Counts the batch's events and attempts, each in the minute in which it happened. `answers` has
/// the receipts of the batch's parcels.
void add_activity(Database& database, const Batch& batch, const std::vector<Receipts>& answers);

[[nodiscard]] std::vector<Activity> read_activity(Database& database, Time start, Duration step,
                                                  std::size_t count);

}  // namespace hookspool::sqlite
