#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/core/json/value.hpp"

namespace hookspool {

/// Finds the values at many paths of a JSON text, and reads the text only once for all of them.
class JsonSelection {
 public:
  /// Each step of `path` is a member's name or an item's index, and must outlive the selection.
  /// Returns the place of the path's value in the answer of `find_in`.
  [[nodiscard]] std::size_t add(std::span<const std::string> path);

  /// A place is empty if `json` has no such value. If a name occurs twice, the last one counts.
  [[nodiscard]] std::vector<std::optional<JsonValue>> find_in(const JsonValue& json) const;

 private:
  struct Place {
    std::size_t parent = 0;
    bool has_children = false;
  };

  /// Removes the value that `rest` starts with, and notes it and its parts in `found`.
  void take_value(std::string_view& rest, std::size_t place,
                  std::vector<std::string_view>& found) const;

  /// The first is the whole text. A place comes after its parent.
  std::vector<Place> places_{{}};
  std::map<std::pair<std::size_t, std::string_view>, std::size_t> steps_;
};

}  // namespace hookspool
