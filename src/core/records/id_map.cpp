#include "hookspool/core/records/id_map.hpp"

#include <cstdint>
#include <random>

namespace hookspool {

std::size_t IdHash::operator()(const IdBits& id) const noexcept {
  static const std::uint64_t odd_factor = [] {
    std::random_device source;
    return std::uniform_int_distribution<std::uint64_t>()(source) | 1U;
  }();
  return static_cast<std::uint64_t>(id.tick ^ id.salt) * odd_factor;
}

}  // namespace hookspool
