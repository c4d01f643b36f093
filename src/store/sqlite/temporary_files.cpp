#include "temporary_files.hpp"

#include <tuple>

#include <sqlite3.h>

namespace hookspool::sqlite {
namespace {

std::mutex& temporary_folder_mutex() {
  static std::mutex mutex;
  return mutex;
}

}  // namespace

// SQLite's own choice would be /var/tmp or /tmp, which may be small, in memory or read-only. No
// other connection reads the variable, because each keeps its temporary data in memory.
TemporaryFiles::TemporaryFiles(Database& database, const std::filesystem::path& folder)
    : turn_(temporary_folder_mutex()), database_(database), folder_(folder) {
  database_.run_script("PRAGMA temp_store = FILE");
  sqlite3_temp_directory = folder_.data();
}

TemporaryFiles::~TemporaryFiles() {
  sqlite3_temp_directory = nullptr;
  std::ignore = database_.try_script("PRAGMA temp_store = MEMORY");
}

}  // namespace hookspool::sqlite
