#pragma once

#include <filesystem>
#include <mutex>
#include <string>

#include "database.hpp"

namespace hookspool::sqlite {

/// While this exists, `database` keeps its sorts and its statement journals in files in `folder`,
/// and not in memory. It is for work that goes through a whole table. SQLite removes the name of
/// such a file as soon as it has opened it, so not even a crash leaves one behind.
///
/// SQLite has one folder for the whole process, so a second of these waits for the first to end.
class TemporaryFiles {
 public:
  TemporaryFiles(Database& database, const std::filesystem::path& folder);
  TemporaryFiles(const TemporaryFiles&) = delete;
  TemporaryFiles& operator=(const TemporaryFiles&) = delete;
  ~TemporaryFiles();

 private:
  std::unique_lock<std::mutex> turn_;
  Database& database_;
  std::string folder_;
};

}  // namespace hookspool::sqlite
