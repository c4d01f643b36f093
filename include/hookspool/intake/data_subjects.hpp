#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/records/callback.hpp"

namespace hookspool {

/// The subjects that an event's `data` has under the names `members`, in the order of those names.
/// A name matches in any letter case. A member counts if it is a string or a number that would do
/// as a reference, so `58` and `"58"` are one subject.
[[nodiscard]] std::vector<Subject> subjects_in(std::string_view data,
                                               std::span<const std::string> members);

}  // namespace hookspool
