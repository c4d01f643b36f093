#pragma once

#include <filesystem>

#include "hookspool/core/error.hpp"
#include "hookspool/profile/catalog.hpp"

namespace hookspool {

/// The built-in profiles, and also the profile files in `folder` unless that path is empty.
[[nodiscard]] Result<ProfileCatalog> load_profiles(const std::filesystem::path& folder);

}  // namespace hookspool
