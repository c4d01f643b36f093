#pragma once

#include <filesystem>
#include <string_view>

#include "hookspool/config/sources.hpp"
#include "hookspool/core/crypto/master_key.hpp"

namespace hookspool {

inline constexpr std::string_view master_key_variable = "HOOKSPOOL_MASTER_KEY";
inline constexpr std::string_view old_master_key_variable = "HOOKSPOOL_OLD_MASTER_KEY";

/// Each key is from its variable, or else a systemd credential, or else the file of that name in
/// the data directory: `master.key` and `master.key.old`. A key that is made goes to that file.
[[nodiscard]] Result<Keyring> load_keyring(const Environment& environment,
                                           const std::filesystem::path& data_dir);

}  // namespace hookspool
