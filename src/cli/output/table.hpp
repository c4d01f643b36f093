#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/json/writer.hpp"

// The daemon's JSON, laid out for people.
namespace hookspool {

/// A member as plain text, with commas between a list's items. Null and absent are empty.
[[nodiscard]] std::string text_of(const JsonValue& object, std::string_view name);
[[nodiscard]] std::int64_t count_of(const JsonValue& object, std::string_view name);
[[nodiscard]] std::vector<JsonValue> items_of(const JsonValue& object,
                                              std::string_view name = "items");

/// A copy of an object, to which more members can be added. An added member hides one of its name.
[[nodiscard]] JsonObject copy_of(const JsonValue& object);

/// Makes untrusted text safe to print on one line, where it can neither control the terminal nor
/// pass for another line.
[[nodiscard]] std::string one_line(std::string_view text);

/// A member as `one_line` text. Times are cut to the second, and an empty member gives `if_absent`.
[[nodiscard]] std::string cell_of(const JsonValue& object, std::string_view name,
                                  std::string_view if_absent = "-");

/// Such as "1 delivery" and "2 deliveries".
[[nodiscard]] std::string counted(std::int64_t count, std::string_view one, std::string_view many);

struct Column {
  std::string_view title;
  std::string_view member;
  std::string_view if_absent = "-";
};

/// A table of JSON objects that can be printed in several parts. The heading is printed once, and a
/// column can grow wider from one part to the next, but never narrower.
class Table {
 public:
  explicit Table(std::vector<Column> columns);

  void print(const std::vector<JsonValue>& objects);
  void print(const std::vector<JsonObject>& objects);

 private:
  void print_row(const std::vector<std::string>& cells) const;

  std::vector<Column> columns_;
  std::vector<std::size_t> widths_;
  bool has_begun_ = false;
};

/// Prints one line of a record. `text` must be safe for a terminal.
void print_field(std::string_view name, std::string_view text);

/// Prints untrusted text of several lines as one field. Each line is indented, so that none can
/// pass for another field.
void print_lines(std::string_view name, std::string_view text);

/// Prints one line for each member that has a value, except those named in `left_out`.
void print_record(const JsonValue& object, const std::vector<std::string_view>& left_out = {});

/// Like `print_record`, but the member `secret` comes last, with a word of warning.
void print_with_secret(const JsonValue& object, std::vector<std::string_view> left_out = {});

[[nodiscard]] Result<> flush_output();

}  // namespace hookspool
