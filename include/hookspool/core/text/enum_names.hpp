#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/unicode.hpp"

// An enum that users see or that is stored has a `names_of` overload beside it, which lists one
// word for each enumerator, in order. These words are the contract; the numbers are not.
namespace hookspool {

template <class Enum>
[[nodiscard]] constexpr std::string_view name_of(Enum value) {
  return names_of(value).at(static_cast<std::size_t>(value));
}

template <class Enum>
[[nodiscard]] Result<Enum> parse_enum(std::string_view text) {
  constexpr auto names = names_of(Enum{});
  const auto found = std::ranges::find_if(names, [&](auto name) { return same_name(name, text); });
  if (found == names.end()) {
    return invalid(excerpt(text) + " is not known. " + suggest_name(text, names));
  }
  return static_cast<Enum>(found - names.begin());
}

}  // namespace hookspool
