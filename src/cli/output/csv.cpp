#include "csv.hpp"

#include <algorithm>
#include <array>

#include "table.hpp"

namespace hookspool {
namespace {

bool starts_formula(std::string_view text) {
  // East Asian spreadsheets also start a formula at the full-width forms of these signs.
  constexpr auto signs =
      std::to_array<std::string_view>({"=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20"});
  text.remove_prefix(std::min(text.find_first_not_of(" \""), text.size()));
  return std::ranges::any_of(signs, [&](auto sign) { return text.starts_with(sign); });
}

std::string csv_cell(std::string_view text) {
  std::string cell;
  for (std::size_t i = 0; i < text.size(); ++i) {
    // In much of Europe, a spreadsheet splits the line at semicolons even inside quotes. So the
    // text after each semicolon is guarded like the start of a cell.
    if ((i == 0 || text[i - 1] == ';') && starts_formula(text.substr(i))) cell += '\'';
    cell.append(text[i] == '"' ? 2 : 1, text[i]);
  }
  return cell.find_first_of(",\"") == std::string::npos ? cell : '"' + cell + '"';
}

}  // namespace

std::string csv_line(const std::vector<std::string>& cells) {
  std::string line;
  for (const auto& cell : cells)
    line.append(&cell == cells.data() ? "" : ",").append(csv_cell(one_line(cell)));
  return line + "\r\n";
}

}  // namespace hookspool
