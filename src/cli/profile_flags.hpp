#pragma once

#include "command.hpp"
#include "hookspool/profile/catalog.hpp"

namespace hookspool {

/// The flag --profile-dir, for the commands that use profiles without being the daemon.
[[nodiscard]] Flag profile_dir_flag();

/// Loads the profiles with the folder that --profile-dir names, or else the one in the settings.
[[nodiscard]] Result<ProfileCatalog> load_profiles(const Arguments& arguments);

/// The profile that `--profile` names, or else the default profile of the settings.
[[nodiscard]] Result<Profile> load_profile(const Arguments& arguments);

}  // namespace hookspool
