#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace hookspool {

/// The first four are learnt from the receiver, and the others are read from the directory.
enum class LaneState : std::uint8_t { active, failing, held, suspended, paused, disabled, deleted };

constexpr auto names_of(LaneState /*tag*/) {
  return std::to_array<std::string_view>(
      {"active", "failing", "held", "suspended", "paused", "disabled", "deleted"});
}

}  // namespace hookspool
