#pragma once

#include <stdexcept>
#include <string_view>

#include "hookspool/core/enum_names.hpp"

namespace hookspool {

/// A failure that no statement can mend. A store turns it into a value before it returns.
class DatabaseError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

template <class Enum>
[[nodiscard]] Enum stored_enum(std::string_view name) {
  const auto parsed = parse_enum<Enum>(name);
  if (!parsed) throw DatabaseError("a stored value is damaged: " + parsed.error().detail);
  return *parsed;
}

}  // namespace hookspool
