#pragma once

#include <cstdint>

namespace hookspool::comparison {

/// Gives both stores the same random calls, and throws `Mismatch` at the first answer that differs.
/// One seed always gives the same calls.
void run_randomly(std::uint32_t seed, int steps);

}  // namespace hookspool::comparison
