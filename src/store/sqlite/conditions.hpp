#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include <fmt/format.h>

#include "database.hpp"

namespace hookspool::sqlite {

/// A WHERE clause and its values.
class Conditions {
 public:
  using Value = std::variant<std::int64_t, std::string_view>;

  void add(std::string_view column, std::string_view comparison, Value value) {
    add_fixed(fmt::format("{} {} ?", column, comparison));
    values_.push_back(value);
  }

  /// `condition` becomes SQL, so it must hold no text from a user.
  void add_fixed(std::string_view condition) { sql_.append(" AND ").append(condition); }

  /// Like `add_fixed`, for a condition with parameters.
  void add_with(std::string_view condition, std::initializer_list<Value> values) {
    add_fixed(condition);
    values_.insert(values_.end(), values);
  }

  void add_if_given(std::string_view column, std::string_view text) {
    if (!text.empty()) add(column, "=", text);
  }

  [[nodiscard]] const std::string& sql() const { return sql_; }

  void bind_to(Rows& rows) const {
    for (const auto& value : values_) std::visit([&](auto held) { rows.bind(held); }, value);
  }

 private:
  std::string sql_ = "true";
  std::vector<Value> values_;
};

}  // namespace hookspool::sqlite
