#pragma once

#include <cstdint>

namespace hookspool {

enum class Listener : std::uint8_t {
  /// Submissions and health only, so that it can be opened to a producer's network.
  intake,
  /// Every route.
  admin,
  /// Only what a tenant's link or key may use, so that it can be opened to the internet.
  portal,
};

}  // namespace hookspool
