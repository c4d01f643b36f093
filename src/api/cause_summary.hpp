#pragma once

#include <string>
#include <string_view>

namespace hookspool {

/// A sentence about the `cause` of a group of exceptions. It is made from that word alone, so it
/// can quote neither a private address nor a reply, and every caller may see it.
[[nodiscard]] std::string summary_of_cause(std::string_view cause);

/// Whether a group can have this `cause`.
[[nodiscard]] bool is_known_cause(std::string_view cause);

}  // namespace hookspool
