#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "hookspool/core/error.hpp"

// Small values as people type them in flags, files and requests.
namespace hookspool {

/// Reads true, yes, on or 1, and their opposites, in any letter case.
[[nodiscard]] Result<bool> parse_boolean(std::string_view text);

[[nodiscard]] Result<std::int64_t> parse_count(std::string_view text, std::int64_t min,
                                               std::int64_t max);

/// Reads a number of bytes, bare or with the unit KiB or MiB.
[[nodiscard]] Result<std::size_t> parse_size(std::string_view text, std::size_t min,
                                             std::size_t max);

/// Such as "8 MiB" or "1500 bytes": the largest unit that loses nothing.
[[nodiscard]] std::string format_size(std::size_t bytes);

}  // namespace hookspool
