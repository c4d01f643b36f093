#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "hookspool/store/postgres/values.hpp"

namespace hookspool::postgres {

/// Rows on their way into one statement, as an array for each column. Text goes as bytea.
class Table {
 public:
  template <class... Values>
  void add_row(const Values&... values) {
    std::size_t column = 0;
    (add(column++, values), ...);
  }

  /// Each column must get one value for each row, and the first row must go from left to right.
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

/// Numbers the parameters of a statement whose SQL is put together. Each `add` returns the SQL that
/// stands for what it was given.
class Parameters {
 public:
  template <class T>
  [[nodiscard]] std::string add(const T& value) {
    values_.add(value);
    return "$" + std::to_string(values_.parameters().size());
  }

  /// A source of rows, for FROM. The table must not be empty.
  [[nodiscard]] std::string add_rows(const Table& table);

  /// An array of the composite `type`.
  [[nodiscard]] std::string add_array(const Table& table, std::string_view type);

  /// An array of the type `id`.
  template <class Id>
  [[nodiscard]] std::string add_ids(const std::vector<Id>& ids) {
    Table table;
    for (const auto id : ids) table.add_row(id.tick, id.salt);
    return add_array(table, "id");
  }

  /// Leaves this empty.
  [[nodiscard]] Statement into(std::string sql);

 private:
  Statement values_{""};
};

}  // namespace hookspool::postgres
