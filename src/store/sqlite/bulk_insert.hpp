#pragma once

#include <array>
#include <cstddef>
#include <iterator>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include <fmt/format.h>

#include "database.hpp"

namespace hookspool::sqlite {

/// An INSERT for any number of rows. SQLite opens a table and all of its indexes anew for each
/// statement, so many rows share one statement.
class BulkInsert {
 public:
  /// `head` is the statement up to VALUES, and `row` is one row, such as "(?, ?)".
  BulkInsert(std::string_view head, std::string_view row) {
    for (auto& [count, sql] : statements_)
      sql = fmt::format("{} VALUES {}", head, fmt::join(std::vector(count, row), ", "));
  }

  /// Calls `bind(statement, item)` for each of `items`, to bind the values of its row.
  void run(Database& database, const auto& items, const auto& bind) const {
    auto item = std::begin(items);
    auto left = std::size(items);
    for (const auto& [count, sql] : statements_) {
      for (; left >= count; left -= count) {
        auto statement = database.query(sql);
        for (std::size_t row = 0; row < count; ++row) bind(statement, *item++);
        std::ignore = statement.step();
      }
    }
  }

 private:
  struct Statement {
    std::size_t count;
    std::string sql;
  };

  std::array<Statement, 3> statements_{{{32, ""}, {6, ""}, {1, ""}}};
};

}  // namespace hookspool::sqlite
