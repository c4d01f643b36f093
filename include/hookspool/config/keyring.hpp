#pragma once

#include <filesystem>
#include <string_view>

#include "hookspool/config/sources.hpp"
#include "hookspool/core/crypto/master_key.hpp"

namespace hookspool {

inline constexpr std::string_view master_key_variable = "HOOKSPOOL_MASTER_KEY";
inline constexpr std::string_view old_master_key_variable = "HOOKSPOOL_OLD_MASTER_KEY";

/// Loads the current and the old master key. Each comes from its environment variable or the file
/// that its _FILE variable names, or else from a systemd credential, or else from a file in the
/// data directory. The credentials and those files are named `master.key` and `master.key.old`. A
/// key that `Keyring::make` creates is written to the file `master.key`.
[[nodiscard]] Result<Keyring> load_keyring(const Environment& environment,
                                           const std::filesystem::path& data_dir);

}  // namespace hookspool
