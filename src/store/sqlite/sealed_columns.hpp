#pragma once

#include "database.hpp"
#include "hookspool/core/crypto/master_key.hpp"
#include "start_progress.hpp"

namespace hookspool::sqlite {

/// Gives the database its master key. Secrets that are in plain text or under the old key are
/// sealed again in one transaction, and their old form leaves no trace in the files.
[[nodiscard]] Result<> settle_key(Database& database, const Keyring& keys, StartProgress& progress);

}  // namespace hookspool::sqlite
