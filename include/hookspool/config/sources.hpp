#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "hookspool/config/settings.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

using Environment = std::map<std::string, std::string, std::less<>>;

/// The environment variables of this process. Empty ones are left out, so they count as not set.
[[nodiscard]] Environment read_environment();

/// Where settings come from.
struct Sources {
  /// The values that were given as flags, by the option's name.
  std::map<std::string, std::vector<std::string>, std::less<>> flags;
  Environment environment;
  /// The TOML file. If it is empty, HOOKSPOOL_CONFIG may name one.
  std::string file;
};

/// Builds the settings. A flag overrides a variable, which overrides the file, which overrides the
/// default. A list is replaced whole, not merged. A bad value is an error that says where it was
/// given, even if another source overrides it.
[[nodiscard]] Result<Settings> load_settings(const Sources& sources);

/// A warning for each HOOKSPOOL_ variable that is not a setting. These are not errors, because
/// container platforms set such variables for any service that is named hookspool.
[[nodiscard]] std::vector<std::string> unknown_variables(const Environment& environment);

}  // namespace hookspool
