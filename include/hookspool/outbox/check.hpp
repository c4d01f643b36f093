#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

/// Is told of each step of a check as it ends: what was found, or else what to change.
using CheckListener = std::function<void(std::string_view step, const Result<std::string>& found)>;

/// Tries whether the outbox at `url` can be read, and changes none of its rows. Fails if the URL is
/// malformed, or if any step has failed.
[[nodiscard]] Result<> check_outbox(const Secret& url, const CheckListener& listener);

}  // namespace hookspool
