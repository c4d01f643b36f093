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

/// Reads what `parse_local_time` does, or a duration that says how long ago, such as 2h. Returns it
/// in the API's format.
[[nodiscard]] Result<std::string> parse_moment(std::string_view text);

[[nodiscard]] Flag required_operand(std::string name, std::string value_name, std::string help);

/// The operand that `tenant_path` reads.
[[nodiscard]] Flag tenant_operand();
[[nodiscard]] Result<std::string> tenant_path(const Arguments& arguments);

/// The operand that `endpoint_path` reads.
[[nodiscard]] Flag endpoint_operand();
[[nodiscard]] Result<std::string> endpoint_path(const Arguments& arguments);

/// A file's bytes, or those of standard input for `-`.
[[nodiscard]] Result<std::string> read_input(const std::string& file);

/// An error names `flag`. The value points into `text`.
[[nodiscard]] Result<JsonValue> parse_json_flag(std::string_view flag, std::string_view text);

/// Reads JSON as `read_input` does, in any encoding that an editor may have saved it in.
[[nodiscard]] Result<Json> read_json_file(std::string_view flag, const std::string& file);

/// The flags of a rotation, for an endpoint's secret and for a tenant's.
[[nodiscard]] std::vector<Flag> rotation_flags();

/// A member for each of `flags` that was given, with its text.
[[nodiscard]] JsonObject body_of(const Arguments& arguments, const std::vector<Flag>& flags);

}  // namespace hookspool
