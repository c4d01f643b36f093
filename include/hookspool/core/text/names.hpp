#pragma once

#include <span>
#include <string>
#include <string_view>

namespace hookspool {

/// Whether two names differ at most in letter case, `_` and `-`, as TYPE or idempotencyKey do.
[[nodiscard]] bool same_name(std::string_view a, std::string_view b);

/// A sentence for someone who wrote `wrong`: the nearest of `names`, or all of them if none is
/// near.
[[nodiscard]] std::string suggest_name(std::string_view wrong,
                                       std::span<const std::string_view> names);

}  // namespace hookspool
