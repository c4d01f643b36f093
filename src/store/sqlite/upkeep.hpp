#pragma once

#include <memory>

#include "database.hpp"
#include "hookspool/store/upkeep.hpp"

namespace hookspool::sqlite {

/// `database` must outlive the result.
[[nodiscard]] std::unique_ptr<Upkeep> make_upkeep(Database& database);

}  // namespace hookspool::sqlite
