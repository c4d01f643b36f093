#pragma once

#include <filesystem>
#include <string_view>

#include "hookspool/config/sources.hpp"
#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

inline constexpr std::string_view admin_token_variable = "HOOKSPOOL_ADMIN_TOKEN";

[[nodiscard]] std::filesystem::path admin_token_path(const std::filesystem::path& data_dir);

/// HOOKSPOOL_ADMIN_TOKEN, or else the token file. It writes nothing.
[[nodiscard]] Result<Secret> read_admin_token(const Environment& environment,
                                              const std::filesystem::path& data_dir);

/// The same, but the file is made if it is missing.
[[nodiscard]] Result<Secret> load_admin_token(const Environment& environment,
                                              const std::filesystem::path& data_dir);

}  // namespace hookspool
