#pragma once

#include <filesystem>
#include <string_view>

#include "hookspool/config/sources.hpp"
#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

inline constexpr std::string_view admin_token_variable = "HOOKSPOOL_ADMIN_TOKEN";

[[nodiscard]] std::filesystem::path admin_token_path(const std::filesystem::path& data_dir);

/// Reads the admin token from HOOKSPOOL_ADMIN_TOKEN, or else from the token file.
/// It writes nothing.
[[nodiscard]] Result<Secret> read_admin_token(const Environment& environment,
                                              const std::filesystem::path& data_dir);

/// Like `read_admin_token`, but if neither the variable nor the file exists, it first writes the
/// file with a new token.
[[nodiscard]] Result<Secret> load_admin_token(const Environment& environment,
                                              const std::filesystem::path& data_dir);

}  // namespace hookspool
