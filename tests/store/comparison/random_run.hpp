#pragma once

#include <cstdint>
#include <set>

namespace hookspool::comparison {

/// The situations in which the two stores are known to answer differently. Each is a fault that is
/// still to be mended. comparison_test.cpp says what each store does.
enum class KnownDifference : std::uint8_t {
  late_success,
  announced_twice,
  equally_old,
};

/// Gives both stores the same random calls, and throws `Mismatch` at the first answer that differs.
/// One seed always gives the same calls. The run steers round the differences in `avoided`.
void run_randomly(std::uint32_t seed, int steps, const std::set<KnownDifference>& avoided);

}  // namespace hookspool::comparison
