#pragma once

#include <optional>

#include "hookspool/core/records/credentials.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// A new JWT of RFC 7523, which serves for one token request. `assertion` is that of `client`.
/// Nothing if the key cannot sign.
[[nodiscard]] std::optional<Secret> sign_assertion(const OAuth2Client& client,
                                                   const Assertion& assertion, Time now);

}  // namespace hookspool
