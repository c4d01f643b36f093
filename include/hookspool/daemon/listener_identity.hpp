#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/credentials.hpp"

namespace hookspool {

/// Reads a listener's certificate and key. Returns null if neither is given, which means no TLS.
/// `flag` is for messages, and is what the two flags start with: "--tls" for
/// --tls-cert and --tls-key.
[[nodiscard]] Result<std::shared_ptr<const TlsIdentity>> read_identity(
    const std::filesystem::path& cert, const std::filesystem::path& key, std::string_view flag);

}  // namespace hookspool
