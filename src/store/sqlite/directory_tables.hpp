#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "database.hpp"
#include "hookspool/core/records/directory_change.hpp"

// The SQL for tenants and endpoints.
namespace hookspool::sqlite {

[[nodiscard]] DirectoryChange read_directory(Database& database);

/// Changes nothing if it fails.
[[nodiscard]] Result<> write_directory(Database& database, const DirectoryChange& change);

/// The `first_tick` of the tenant that has this id now. Nothing if no tenant has it.
[[nodiscard]] std::optional<std::int64_t> first_tick_of(Database& database,
                                                        std::string_view tenant);

}  // namespace hookspool::sqlite
