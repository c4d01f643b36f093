#pragma once

#include <span>

#include "database.hpp"
#include "hookspool/core/embedded_file.hpp"
#include "start_progress.hpp"

namespace hookspool {

/// The files of migrations/, in order. The schema's version is the number of those applied.
/// A released file never changes: a change to the schema is a new file.
[[nodiscard]] std::span<const EmbeddedFile> sqlite_migration_files();

namespace sqlite {

/// Sets the writer's connection up for synced commits, and brings the schema up to date.
/// A file that is damaged, not hookspool's, or newer than this release is refused untouched.
[[nodiscard]] Result<> prepare_for_writing(Database& database, StartProgress& progress);

}  // namespace sqlite
}  // namespace hookspool
