#include "table.hpp"

#include <algorithm>
#include <cstdio>
#include <limits>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/file_descriptor.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "request_text.hpp"

namespace hookspool {
namespace {

std::string text_of(const JsonValue& value) {
  if (value.kind() == JsonValue::Kind::null) return {};
  if (value.kind() != JsonValue::Kind::array)
    return value.text().value_or(std::string(value.source()));
  std::string text;
  for (auto items = value.children(); const auto item = items.next();)
    text += (text.empty() ? "" : ", ") + text_of(item->value);
  return text;
}

}  // namespace

std::string text_of(const JsonValue& object, std::string_view name) {
  const auto member = object.member(name);
  return member ? text_of(*member) : "";
}

std::int64_t count_of(const JsonValue& object, std::string_view name) {
  return parse_whole_number(text_of(object, name), 0, std::numeric_limits<std::int64_t>::max())
      .value_or(0);
}

std::vector<JsonValue> items_of(const JsonValue& object, std::string_view name) {
  std::vector<JsonValue> items;
  if (const auto list = object.member(name)) {
    for (auto children = list->children(); const auto child = children.next();)
      items.push_back(child->value);
  }
  return items;
}

JsonObject copy_of(const JsonValue& object) {
  return JsonObject().add_members_of(object);
}

std::string one_line(std::string_view text) {
  auto line = for_terminal(text);
  std::ranges::replace_if(line, is_space, ' ');
  return line;
}

std::string cell_of(const JsonValue& object, std::string_view name, std::string_view if_absent) {
  auto text = one_line(text_of(object, name));
  const bool is_time = name == "at" || name.ends_with("_at") || name.ends_with("_until");
  if (const auto dot = text.find('.'); is_time && dot != std::string::npos)
    text = text.substr(0, dot) + "Z";
  return text.empty() ? std::string(if_absent) : text;
}

std::string counted(std::int64_t count, std::string_view one, std::string_view many) {
  return fmt::format("{} {}", count, count == 1 ? one : many);
}

Table::Table(std::vector<Column> columns)
    : columns_(std::move(columns)), widths_(columns_.size()) {}

void Table::print(const std::vector<JsonValue>& objects) {
  if (objects.empty()) return;
  std::vector<std::vector<std::string>> rows;
  if (!std::exchange(has_begun_, true)) {
    auto& heading = rows.emplace_back();
    for (const auto& column : columns_) heading.emplace_back(column.title);
  }
  for (const auto& object : objects) {
    auto& row = rows.emplace_back();
    for (const auto& column : columns_)
      row.push_back(cell_of(object, column.member, column.if_absent));
  }
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i)
      widths_[i] = std::max(widths_[i], count_characters(row[i]));
  }
  for (const auto& row : rows) print_row(row);
}

void Table::print(const std::vector<JsonObject>& objects) {
  std::vector<JsonValue> values;
  values.reserve(objects.size());
  for (const auto& object : objects) values.push_back(JsonValue::of_checked(object.source()));
  print(values);
}

void Table::print_row(const std::vector<std::string>& cells) const {
  for (std::size_t i = 0; i + 1 < cells.size(); ++i) fmt::print("{:<{}}  ", cells[i], widths_[i]);
  fmt::print("{}\n", cells.back());
}

void print_field(std::string_view name, std::string_view text) {
  fmt::print("{:<16} {}\n", name, text);
}

void print_lines(std::string_view name, std::string_view text) {
  do {
    auto line = take_until(text, '\n');
    if (line.ends_with('\r')) line.remove_suffix(1);
    print_field(std::exchange(name, ""), for_terminal(line));
  } while (!text.empty());
}

void print_record(const JsonValue& object, const std::vector<std::string_view>& left_out) {
  for (auto members = object.children(); const auto member = members.next();) {
    // Empty lists are not printed, except `retry`: an empty one means no retries, which is
    // not the default.
    if (member->source == R"("retry":[])") print_field(member->name, "none");
    if (text_of(member->value).empty() || std::ranges::count(left_out, member->name) > 0) continue;
    print_field(one_line(member->name), cell_of(object, member->name));
  }
}

void print_with_secret(const JsonValue& object, std::vector<std::string_view> left_out) {
  left_out.emplace_back("secret");
  print_record(object, left_out);
  if (text_of(object, "secret").empty()) return;
  print_field("secret", cell_of(object, "secret"));
  fmt::print("\nKeep the secret now: it is not shown again.\n");
}

Result<> flush_output() {
  if (std::fflush(stdout) != 0) return invalid("Cannot write the output: " + last_system_error());
  return {};
}

}  // namespace hookspool
