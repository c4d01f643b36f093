#pragma once

#include <filesystem>

#include "hookspool/core/error.hpp"
#include "hookspool/profile/catalog.hpp"

namespace hookspool {

/// The built-in profiles, and those of `folder` if it is not empty.
[[nodiscard]] Result<ProfileCatalog> load_profiles(const std::filesystem::path& folder);

}  // namespace hookspool
