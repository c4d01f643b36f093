#pragma once

#include <optional>
#include <string_view>

#include "hookspool/store/log_reader.hpp"
#include "sqlite/conditions.hpp"
#include "sqlite/tick_range.hpp"

namespace hookspool::sqlite {

/// The part of a table that a list's times and cursor leave.
struct Window {
  /// Every row of the list is in this range.
  TickRange ticks;
  /// What a row in the range must also meet. The query must give the table its first letter as an
  /// alias: `events e` or `deliveries d`.
  Conditions conditions;
  TickOrder order = TickOrder::newest_first;

  [[nodiscard]] static Window of(Database& database, std::string_view table,
                                 const LogFilter& filter);

  /// The SQL word for the order of the ticks.
  [[nodiscard]] std::string_view direction() const {
    return order == TickOrder::oldest_first ? "ASC" : "DESC";
  }

  /// Starts `sql`, whose parameters are those of `conditions`, and then the two ends of `part`.
  [[nodiscard]] Rows query(Database& database, std::string_view sql, TickRange part) const {
    auto rows = database.query(sql);
    conditions.bind_to(rows);
    rows.bind_all(part.first, part.last);
    return rows;
  }
};

}  // namespace hookspool::sqlite
