#pragma once

#include <string>
#include <string_view>

// Letter case in a user's text, which is UTF-8 in any script. These functions go by the C library's
// locale C.UTF-8, whatever the locale of the process is. On a system that lacks it, they change
// only A to Z. Each letter maps to one letter, so ß does not become SS.
namespace hookspool {

[[nodiscard]] std::string in_upper_case(std::string_view text);

/// The text in lower case, and the same for all texts that differ only in letter case.
[[nodiscard]] std::string fold_case(std::string_view text);

}  // namespace hookspool
