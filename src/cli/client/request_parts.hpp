#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "command.hpp"
#include "hookspool/core/json/writer.hpp"

// Builds the paths, queries and bodies of API calls from the command line. Checking the values is
// left to the daemon.
namespace hookspool {

/// The API's name for a flag: `--ordering-key` gives `ordering_key`.
[[nodiscard]] std::string field_of(std::string_view flag);

/// `name=value&` for each of `flags` that was given.
[[nodiscard]] std::string query_of(const Arguments& arguments, const std::vector<Flag>& flags);

/// Reads a time, or a duration that says how long ago, such as 2h. Returns it in the API's format.
[[nodiscard]] Result<std::string> parse_moment(std::string_view text);

/// The operand that `endpoint_path` reads.
[[nodiscard]] Flag endpoint_operand();
[[nodiscard]] Result<std::string> endpoint_path(const Arguments& arguments);

/// A file's bytes, or those of standard input for `-`.
[[nodiscard]] Result<std::string> read_input(const std::string& file);

}  // namespace hookspool
