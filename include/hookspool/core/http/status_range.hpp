#pragma once

#include <string>
#include <string_view>

#include "hookspool/core/error.hpp"

namespace hookspool {

/// One status such as `410`, or a class such as `4xx`.
struct StatusRange {
  int first = 0;
  int last = 0;

  [[nodiscard]] static Result<StatusRange> parse(std::string_view text);

  [[nodiscard]] std::string text() const {
    return first == last ? std::to_string(first) : std::to_string(first / 100) + "xx";
  }
  [[nodiscard]] bool contains(int status) const { return status >= first && status <= last; }

  bool operator==(const StatusRange&) const = default;
};

}  // namespace hookspool
