#pragma once

#include "command.hpp"
#include "hookspool/profile/catalog.hpp"

namespace hookspool {

/// For the commands that use profiles without being the daemon.
[[nodiscard]] Flag profile_dir_flag();

/// With the folder of that flag, or else the one that the daemon's settings would give.
[[nodiscard]] Result<ProfileCatalog> load_profiles(const Arguments& arguments);

/// The one that `--profile` names, or else the settings' default.
[[nodiscard]] Result<Profile> load_profile(const Arguments& arguments);

}  // namespace hookspool
