#pragma once

#include "hookspool/core/error.hpp"
#include "hookspool/core/secret.hpp"
#include "hookspool/net/http_handler.hpp"

namespace hookspool {

/// Passes if the request has `token` as a Bearer token, as the password of Basic auth, or as
/// X-API-Key. A token in the URL never counts: URLs end up in logs.
[[nodiscard]] Result<> authenticate(const Request& head, const Secret& token);

}  // namespace hookspool
