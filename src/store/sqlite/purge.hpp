#pragma once

#include <cstdint>

#include "database.hpp"
#include "hookspool/store/upkeep.hpp"

namespace hookspool::sqlite {

/// `Upkeep::purge`, inside the caller's transaction.
[[nodiscard]] PurgeStep purge(Database& database, std::int64_t from, Time cutoff);

}  // namespace hookspool::sqlite
