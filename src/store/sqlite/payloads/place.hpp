#pragma once

#include <compare>
#include <cstdint>
#include <optional>

#include "sqlite/database.hpp"

namespace hookspool::sqlite {

/// Where a payload is: in which block, and at which of the block's unpacked bytes. A place never
/// changes, even when its block is written anew. An empty payload has no place, and a `size` of 0.
struct PayloadPlace {
  std::int64_t block = 0;
  std::int64_t start = 0;
  std::int64_t size = 0;

  /// Reads the columns `block, start, size`.
  [[nodiscard]] static PayloadPlace read(Rows& rows) {
    PayloadPlace place;
    rows.into(place.block, place.start, place.size);
    return place;
  }

  /// Binds the same three.
  void bind_to(Rows& statement) const {
    for (const auto number : {block, start, size})
      statement.bind(size > 0 ? std::optional(number) : std::nullopt);
  }

  auto operator<=>(const PayloadPlace&) const = default;
};

}  // namespace hookspool::sqlite
