#pragma once

#include "database.hpp"
#include "hookspool/core/records/directory_change.hpp"

// The SQL for tenants and endpoints.
namespace hookspool::sqlite {

[[nodiscard]] DirectoryChange read_directory(Database& database);

void write_directory(Database& database, const DirectoryChange& change);

}  // namespace hookspool::sqlite
