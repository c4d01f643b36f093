#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>

namespace hookspool::sqlite {

enum class TickOrder : std::uint8_t { oldest_first, newest_first };

/// The ticks from `first` to `last`, with both of those.
struct TickRange {
  std::int64_t first = 0;
  std::int64_t last = std::numeric_limits<std::int64_t>::max();

  [[nodiscard]] TickRange within(TickRange other) const {
    return {std::max(first, other.first), std::min(last, other.last)};
  }
};

}  // namespace hookspool::sqlite
