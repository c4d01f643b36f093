#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "hookspool/config/sources.hpp"
#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

inline constexpr std::string_view admin_token_variable = "HOOKSPOOL_ADMIN_TOKEN";

[[nodiscard]] std::filesystem::path admin_token_path(const std::filesystem::path& data_dir);

/// Whether HOOKSPOOL_ADMIN_TOKEN or HOOKSPOOL_ADMIN_TOKEN_FILE is set.
[[nodiscard]] bool is_admin_token_given(const Environment& environment);

/// The variable or the file that `read_admin_token` reads, for messages.
[[nodiscard]] std::string admin_token_source(const Environment& environment,
                                             const std::filesystem::path& data_dir);

/// Reads the admin token that the environment gives, or else the one in the data directory.
/// It writes nothing.
[[nodiscard]] Result<Secret> read_admin_token(const Environment& environment,
                                              const std::filesystem::path& data_dir);

/// Like `read_admin_token`, but if no token is given and the data directory has none, it first
/// writes a new one there.
[[nodiscard]] Result<Secret> load_admin_token(const Environment& environment,
                                              const std::filesystem::path& data_dir);

}  // namespace hookspool
