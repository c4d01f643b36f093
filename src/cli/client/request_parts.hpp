#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "command.hpp"

// The paths, queries and bodies of calls, from what was typed. The daemon judges the values.
namespace hookspool {

class JsonObject {
 public:
  void add_text(std::string_view name, std::string_view text);
  void add_json(std::string_view name, std::string_view json);

  [[nodiscard]] bool empty() const { return members_.empty(); }
  [[nodiscard]] std::string json() const { return "{" + members_ + "}"; }

 private:
  std::string members_;
};

/// `--ordering-key` gives `ordering_key`.
[[nodiscard]] std::string field_of(std::string_view flag);

/// `name=value&` for each of `flags` that was given.
[[nodiscard]] std::string query_of(const Arguments& arguments, const std::vector<Flag>& flags);

/// Reads a time, or a duration that says how long ago, and gives it as the API takes it.
[[nodiscard]] Result<std::string> parse_moment(std::string_view text);

/// The operand that `endpoint_path` reads.
[[nodiscard]] Flag endpoint_operand();
[[nodiscard]] Result<std::string> endpoint_path(const Arguments& arguments);

/// A file's bytes, or those of standard input for `-`.
[[nodiscard]] Result<std::string> read_input(const std::string& file);

}  // namespace hookspool
