#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// A rate limit: `count` requests in each `period`.
struct Rate {
  std::int64_t count = 0;
  Duration period{};

  /// Reads "10/s", "600/m", "1000/h", "5000/d", and periods such as "3/10s".
  [[nodiscard]] static Result<Rate> parse(std::string_view text);

  [[nodiscard]] std::string text() const;

  /// The time between two requests. It is rounded up, so that the rate is never exceeded.
  [[nodiscard]] Duration interval() const { return (period + Duration(count - 1)) / count; }

  bool operator==(const Rate&) const = default;
};

}  // namespace hookspool
