#pragma once

#include <cstdint>

#include "sqlite/database.hpp"

namespace hookspool::sqlite {

/// The schema version at which `move_payloads` must run, before the next migration.
inline constexpr std::int64_t version_of_payload_move = 11;

/// Moves the events and attempts of earlier versions into the tables that keep payloads apart. Each
/// small transaction frees the pages that the next one fills, so the move needs next to no memory
/// or disk. If it is interrupted, the next call goes on where it stopped.
[[nodiscard]] Result<> move_payloads(Database& database);

}  // namespace hookspool::sqlite
