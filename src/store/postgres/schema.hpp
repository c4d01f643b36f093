#pragma once

#include <span>

#include "database.hpp"
#include "hookspool/core/embedded_file.hpp"
#include "start_progress.hpp"

namespace hookspool {

/// The files of migrations/, in order. The schema's version is the number of those applied.
/// A released file never changes: a change to the schema is a new file.
[[nodiscard]] std::span<const EmbeddedFile> postgres_migration_files();

/// The files of routines/. They are run again after any migration, so a change to a routine needs a
/// new migration, even if that is empty.
[[nodiscard]] std::span<const EmbeddedFile> postgres_routine_files();

// The functions below run inside the caller's transaction.
namespace postgres {

/// Brings the schema up to date, and keeps other nodes from starting until the transaction ends.
/// Older nodes may be running, and their writes fail from then on. A schema that is newer than this
/// release is refused.
[[nodiscard]] Result<> migrate_schema(Connection& connection, StartProgress& progress);

/// Returns the key that the store is to use. Secrets that are sealed under the old key are first
/// sealed again under the current one. `keys` must have a current key.
[[nodiscard]] Result<StoreKey> settle_key(Connection& connection, const Keyring& keys,
                                          StartProgress& progress);

}  // namespace postgres
}  // namespace hookspool
