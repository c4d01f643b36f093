#pragma once

#include <span>
#include <string>
#include <string_view>

namespace hookspool {

/// Whether two names differ at most in letter case, `_` and `-`. For example, `TYPE` is the same as
/// `type`, and `idempotencyKey` is the same as `idempotency_key`.
[[nodiscard]] bool same_name(std::string_view a, std::string_view b);

/// A sentence of advice for someone who wrote `wrong`. It suggests the nearest of `names`, or lists
/// them all if none is near.
[[nodiscard]] std::string suggest_name(std::string_view wrong,
                                       std::span<const std::string_view> names);

}  // namespace hookspool
