#include "hookspool/dispatch/type_warnings.hpp"

#include <algorithm>
#include <string_view>

#include <fmt/format.h>

#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/intake/subscriptions.hpp"

namespace hookspool {

std::vector<std::string> warnings_of(std::span<const std::string> patterns,
                                     const Profile& profile) {
  std::vector<std::string> warnings;
  if (profile.any_type) return warnings;
  std::vector<std::string_view> types;
  types.reserve(profile.samples.size());
  for (const auto& sample : profile.samples) types.emplace_back(sample.type);
  for (const auto& pattern : patterns) {
    if (warnings.size() == most_warnings) break;
    if (std::ranges::any_of(types, [&](auto type) { return pattern_matches(pattern, type); }))
      continue;
    warnings.push_back(fmt::format("{} is no event type that the profile {} knows. {}",
                                   excerpt(pattern), profile.name, suggest_name(pattern, types)));
  }
  return warnings;
}

}  // namespace hookspool
