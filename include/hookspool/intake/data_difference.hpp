#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace hookspool {

/// A place in an event's data.
struct DataDifference {
  /// The JSON Pointer of the value or member that differs. If a member or an item is missing, this
  /// points to the object or array that ends too soon.
  std::string pointer;
  /// Where the differing name, value or bracket begins. It is never inside a string or a number,
  /// because a producer could then read another's data by guessing one character after another.
  std::size_t offset = 0;
  /// One of the two texts has white space there that the other lacks.
  bool is_in_spacing = false;
};

/// Finds where `given` first differs from `earlier`, in one pass. The answer is made of `given`
/// alone, which must be valid JSON. `earlier` may be cut off one byte past the length of `given`.
[[nodiscard]] DataDifference find_difference(std::string_view given, std::string_view earlier);

}  // namespace hookspool
