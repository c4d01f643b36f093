#pragma once

#include <string>
#include <vector>

#include "hookspool/profile/profile.hpp"

namespace hookspool {

/// What a receiver does to check that a request of this profile is genuine, as sentences for its
/// developer. They are worked out from the profile's templates, so a user's own profile has them
/// too. Code is between backticks.
[[nodiscard]] std::vector<std::string> verification_steps(const Profile& profile);

}  // namespace hookspool
