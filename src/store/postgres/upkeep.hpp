#pragma once

#include <memory>

#include "database.hpp"
#include "hookspool/store/upkeep.hpp"

namespace hookspool::postgres {

/// The result must not outlive `database`.
[[nodiscard]] std::unique_ptr<Upkeep> make_upkeep(Database& database);

}  // namespace hookspool::postgres
