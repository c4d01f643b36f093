#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <iterator>
#include <random>

#include "hookspool/core/time.hpp"

namespace hookspool {

/// A simulation's randomness. The standard distributions differ between libraries, and the story of
/// a seed should not.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : random_(seed) {}

  std::uint64_t any() { return random_(); }
  std::size_t below(std::size_t bound) { return random_() % bound; }
  bool one_in(std::size_t odds) { return below(odds) == 0; }

  Duration up_to(Duration most) {
    return Duration(below(static_cast<std::size_t>(most / 1us) + 1));
  }

  template <class T>
  T one_of(std::initializer_list<T> choices) {
    return std::data(choices)[below(choices.size())];
  }

 private:
  std::mt19937_64 random_;
};

}  // namespace hookspool
