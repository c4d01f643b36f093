#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "hookspool/config/settings.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

using Environment = std::map<std::string, std::string, std::less<>>;

/// The variables of this process, but for empty ones, which count as not set.
[[nodiscard]] Environment read_environment();

/// Where settings come from.
struct Sources {
  /// By the option's name.
  std::map<std::string, std::vector<std::string>, std::less<>> flags;
  Environment environment;
  /// The TOML file. If it is empty, HOOKSPOOL_CONFIG may name one.
  std::string file;
};

/// A flag beats a variable, which beats the file, which beats the default. A list is replaced
/// whole. A bad value is an error that names its place, even where another source beats it.
[[nodiscard]] Result<Settings> load_settings(const Sources& sources);

/// A warning for each HOOKSPOOL_ variable that means nothing. They are no errors, because container
/// platforms set such variables for any service of that name.
[[nodiscard]] std::vector<std::string> unknown_variables(const Environment& environment);

}  // namespace hookspool
