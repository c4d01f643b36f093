#pragma once

#include <cstdint>

#include "hookspool/store/upkeep.hpp"
#include "sqlite/writer.hpp"

namespace hookspool::sqlite {

/// `Upkeep::purge`, inside the caller's transaction.
[[nodiscard]] PurgeStep purge(Transaction& transaction, std::int64_t from, Time cutoff);

}  // namespace hookspool::sqlite
