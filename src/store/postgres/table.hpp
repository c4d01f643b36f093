#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "hookspool/store/postgres/values.hpp"

namespace hookspool::postgres {

/// Collects many rows, to pass them to one statement as an array for each column. Text
/// is sent as bytea.
class Table {
 public:
  template <class... Values>
  void add_row(const Values&... values) {
    std::size_t column = 0;
    (add(column++, values), ...);
  }

  /// Adds one value. Each column must get one value for each row, and the first row must be added
  /// from left to right.
  template <class T>
  void add(std::size_t column, const T& value) {
    if (column == columns_.size()) columns_.emplace_back(type_of(&value));
    columns_[column].add(value);
  }

  [[nodiscard]] bool empty() const { return columns_.empty(); }
  [[nodiscard]] const std::vector<Array>& columns() const { return columns_; }

 private:
  template <class T>
  static constexpr Type type_of(const T* /*value*/) {
    if constexpr (std::is_same_v<T, bool>) return Type::boolean;
    if constexpr (std::is_enum_v<T>) return Type::text;
    return std::is_convertible_v<T, std::string_view> ? Type::bytea : Type::bigint;
  }
  template <class T>
  static constexpr Type type_of(const std::optional<T>* /*value*/) {
    return type_of(static_cast<const T*>(nullptr));
  }

  std::vector<Array> columns_;
};

/// Numbers the parameters of a statement whose SQL is built at run time. Each `add` keeps a value,
/// and returns the SQL that stands for it, such as `$3`.
class Parameters {
 public:
  template <class T>
  [[nodiscard]] std::string add(const T& value) {
    values_.add(value);
    return "$" + std::to_string(values_.parameters().size());
  }

  /// Returns SQL that gives the table's rows, for use after FROM. The table must not be empty.
  [[nodiscard]] std::string add_rows(const Table& table);

  /// Returns SQL for the table's rows as an array of the composite `type`.
  [[nodiscard]] std::string add_array(const Table& table, std::string_view type);

  /// Returns SQL for the ids as an array of the composite type `id`.
  template <class Id>
  [[nodiscard]] std::string add_ids(const std::vector<Id>& ids) {
    Table table;
    for (const auto id : ids) table.add_row(id.tick, id.salt);
    return add_array(table, "id");
  }

  /// Makes the statement from `sql` and the values, and leaves this object empty.
  [[nodiscard]] Statement into(std::string sql);

 private:
  Statement values_{""};
};

}  // namespace hookspool::postgres
