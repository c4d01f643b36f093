#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "hookspool/store/log_reader.hpp"
#include "sqlite/database.hpp"

// These functions run inside the caller's transaction.
namespace hookspool::sqlite {

[[nodiscard]] std::optional<Delivery> delivery_at(Database& database, std::int64_t tick);

/// Keeps the contract of its namesake in `LogReader`.
[[nodiscard]] std::vector<Delivery> list_deliveries(Database& database,
                                                    const DeliveryFilter& filter);

}  // namespace hookspool::sqlite
