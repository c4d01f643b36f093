#pragma once

#include <string_view>

#include "hookspool/core/time.hpp"
#include "hookspool/intake/fields.hpp"

namespace hookspool {

/// The parameter `window`, which says how far back a chart or a sum goes.
[[nodiscard]] inline Result<Duration> read_window(const Fields& query) {
  const auto parse = [](std::string_view text) -> Result<Duration> {
    const auto window = HS_TRY(parse_duration(text));
    if (window < 1h || window > 30 * 24h) return invalid("A window is from 1h to 30d.");
    return window;
  };
  return HS_TRY(query.read("window", parse)).value_or(24h);
}

}  // namespace hookspool
