#pragma once

#include <string>
#include <vector>

namespace hookspool {

/// A line of RFC 4180, in which a spreadsheet finds no formula and a terminal nothing to act on.
[[nodiscard]] std::string csv_line(const std::vector<std::string>& cells);

}  // namespace hookspool
