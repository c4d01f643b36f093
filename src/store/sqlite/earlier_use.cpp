#include "earlier_use.hpp"

#include <cstdint>
#include <string_view>
#include <system_error>
#include <tuple>

#include <unistd.h>

namespace hookspool::sqlite {
namespace {

constexpr std::uintmax_t database_header_bytes = 100;
constexpr std::uintmax_t wal_header_bytes = 32;

std::uintmax_t size_of(const std::filesystem::path& path) {
  std::error_code missing;
  const auto size = std::filesystem::file_size(path, missing);
  return missing ? 0 : size;
}

}  // namespace

Result<EarlierUse> find_earlier_use(const std::filesystem::path& file, const FileDescriptor& lock) {
  const EarlierUse earlier{.was_used = lseek(lock.number(), 0, SEEK_END) > 0,
                           .has_wal = size_of(file.native() + "-wal") > wal_header_bytes};
  if ((earlier.was_used || earlier.has_wal) && size_of(file) < database_header_bytes)
    return lost_database();
  return earlier;
}

Failure lost_database() {
  return invalid(
      "It is missing or empty, though this directory has had a database. Put it back with its -wal"
      " file, or restore it from a backup. To start with no data, remove hookspool.lock and every"
      " hookspool.db* file.");
}

void mark_as_used(const FileDescriptor& lock) {
  constexpr std::string_view mark = "This directory has a database, hookspool.db.\n";
  // If this write fails, the next start tries it again.
  std::ignore = pwrite(lock.number(), mark.data(), mark.size(), 0);
}

}  // namespace hookspool::sqlite
