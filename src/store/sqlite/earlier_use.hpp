#pragma once

#include <filesystem>

#include "hookspool/core/error.hpp"
#include "hookspool/core/file_descriptor.hpp"

// What earlier runs have left in a data directory. SQLite takes a missing or empty file for a new
// database and deletes the WAL beside it, which would turn a loss into a quiet first start.
namespace hookspool::sqlite {

struct EarlierUse {
  /// The lock file says that a database was made here.
  bool was_used = false;
  /// A WAL with pages in it lies beside the file.
  bool has_wal = false;
};

/// Refuses a `file` that is missing or empty although the directory shows that it had a
/// database. Changes nothing.
[[nodiscard]] Result<EarlierUse> find_earlier_use(const std::filesystem::path& file,
                                                  const FileDescriptor& lock);

/// The error for a database that is missing or empty in a directory that has had one.
[[nodiscard]] Failure lost_database();

/// Notes in the lock file that this directory has a database. Call it only once the database would
/// outlast a power cut.
void mark_as_used(const FileDescriptor& lock);

}  // namespace hookspool::sqlite
