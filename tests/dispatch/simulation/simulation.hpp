#pragma once

#include <cstdint>
#include <string>

namespace hookspool {

/// Runs the real spool, dispatcher, scheduler and store on a fake clock, network and disk: first
/// under faults, then without, until all should have ended. Throws at the first broken promise.
/// `story` gets a line for each thing that happens, which depends on nothing but the seed.
void simulate(std::uint64_t seed, std::string& story);

}  // namespace hookspool
