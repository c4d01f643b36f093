#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "hookspool/core/records/lane_id.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// The shared things that a due delivery can wait for.
enum class Scarce : std::uint8_t {
  sockets,
  memory,
  /// The delivery's page has not been read yet.
  store,
};

constexpr auto names_of(Scarce /*tag*/) {
  return std::to_array<std::string_view>({"sockets", "memory", "store"});
}

/// A lane that would send, but waits for something that it shares with other lanes.
struct Shortage {
  LaneId lane;
  std::string_view tenant;
  Scarce resource = Scarce::sockets;
  /// The time for which the lane has started no attempt, although it would have.
  Duration waited{};
};

}  // namespace hookspool
