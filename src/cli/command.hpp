#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"

namespace hookspool {

struct Flag {
  /// Such as `--data-dir`.
  std::string name;
  /// Such as `DIR`. Empty if it takes no value; it then gives "true".
  std::string value_name;
  std::string help;
};

/// The values that were given for each flag, by the flag's name.
using Arguments = std::map<std::string, std::vector<std::string>, std::less<>>;

/// A subcommand. It describes its flags as data, so that only one file has to compile CLI11.
struct Command {
  std::string name;
  std::string summary;
  std::string examples;
  std::vector<Flag> flags;
  std::function<Result<>(const Arguments&)> run;
};

// Each is defined in the file of its name.
[[nodiscard]] Command serve_command();
[[nodiscard]] Command demo_command();

}  // namespace hookspool
