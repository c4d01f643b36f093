#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace hookspool {

/// The state of a lane, as reports show it. The first four follow from how the receiver has
/// answered. The last three follow from the endpoint's entry in the directory.
enum class LaneState : std::uint8_t { active, failing, held, suspended, paused, disabled, deleted };

constexpr auto names_of(LaneState /*tag*/) {
  return std::to_array<std::string_view>(
      {"active", "failing", "held", "suspended", "paused", "disabled", "deleted"});
}

}  // namespace hookspool
