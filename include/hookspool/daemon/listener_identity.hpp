#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/credentials.hpp"

namespace hookspool {

/// Null if the listener has no TLS. `flag` is the start of its two flags.
[[nodiscard]] Result<std::shared_ptr<const TlsIdentity>> read_identity(
    const std::filesystem::path& cert, const std::filesystem::path& key, std::string_view flag);

}  // namespace hookspool
