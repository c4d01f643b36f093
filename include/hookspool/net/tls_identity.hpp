#pragma once

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/credentials.hpp"

namespace hookspool {

/// Whether a connection can be made with `identity`. The error's field is `ca`, `cert` or `key`.
[[nodiscard]] Result<> check_tls_identity(const TlsIdentity& identity);

}  // namespace hookspool
