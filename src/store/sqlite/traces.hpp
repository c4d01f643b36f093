#pragma once

#include <filesystem>

#include "hookspool/core/error.hpp"
#include "hookspool/core/file_descriptor.hpp"

// What earlier runs have left in a data directory. SQLite takes a missing or empty file for a new
// database and deletes the WAL beside it, which would turn a loss into a quiet first start.
namespace hookspool::sqlite {

struct Traces {
  /// The lock file says that a database was made here.
  bool was_used = false;
  /// A WAL with pages in it lies beside the file.
  bool has_wal = false;
};

/// Refuses a `file` that is missing or empty though there are traces of it. Changes nothing.
[[nodiscard]] Result<Traces> find_traces(const std::filesystem::path& file,
                                         const FileDescriptor& lock);

/// Why a database with nothing in it is refused.
[[nodiscard]] Failure lost_database();

/// Call it only once the database would outlast a power cut.
void mark_as_used(const FileDescriptor& lock);

}  // namespace hookspool::sqlite
