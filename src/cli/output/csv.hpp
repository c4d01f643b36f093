#pragma once

#include <string>
#include <vector>

namespace hookspool {

/// A line of CSV by RFC 4180. Cells are escaped so that a spreadsheet takes none for a formula, and
/// a terminal finds no control characters.
[[nodiscard]] std::string csv_line(const std::vector<std::string>& cells);

}  // namespace hookspool
