#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "hookspool/profile/profile.hpp"

namespace hookspool {

/// Each warning takes a search for a similar name, and an endpoint can have 1,000 patterns.
inline constexpr std::size_t most_warnings = 20;

/// A warning for each pattern that matches none of the profile's types. There are none if the
/// profile takes any type.
[[nodiscard]] std::vector<std::string> warnings_of(std::span<const std::string> patterns,
                                                   const Profile& profile);

}  // namespace hookspool
