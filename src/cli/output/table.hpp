#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/json/value.hpp"

// The daemon's JSON, laid out for people.
namespace hookspool {

/// A member as plain text, with commas between a list's items. Null and absent are empty.
[[nodiscard]] std::string text_of(const JsonValue& object, std::string_view name);
[[nodiscard]] std::int64_t count_of(const JsonValue& object, std::string_view name);
[[nodiscard]] std::vector<JsonValue> items_of(const JsonValue& object,
                                              std::string_view name = "items");

/// Someone else's text, which can neither steer the terminal nor pass for another line.
[[nodiscard]] std::string one_line(std::string_view text);

/// The same of a member, with times to the second, and `if_absent` for nothing.
[[nodiscard]] std::string cell_of(const JsonValue& object, std::string_view name,
                                  std::string_view if_absent = "-");

/// Such as "1 delivery" and "2 deliveries".
[[nodiscard]] std::string counted(std::int64_t count, std::string_view one, std::string_view many);

struct Column {
  std::string_view title;
  std::string_view member;
  std::string_view if_absent = "-";
};

/// Can be printed in parts. Its heading stands once, and a column only ever grows.
class Table {
 public:
  explicit Table(std::vector<Column> columns);

  void print(const std::vector<JsonValue>& objects);

 private:
  void print_row(const std::vector<std::string>& cells) const;

  std::vector<Column> columns_;
  std::vector<std::size_t> widths_;
  bool has_begun_ = false;
};

/// One line for each member that has a value, but for those named in `left_out`.
void print_record(const JsonValue& object, const std::vector<std::string_view>& left_out = {});

[[nodiscard]] Result<> flush_output();

}  // namespace hookspool
