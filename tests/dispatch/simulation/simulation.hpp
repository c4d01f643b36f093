#pragma once

#include <cstdint>
#include <string>

namespace hookspool {

/// Runs the real spool, dispatcher, scheduler and store on a fake clock, network and disk: first
/// under faults, then without, until all should have ended. Throws at the first broken promise.
/// `story` gets a line for each thing that happens, which depends on nothing but the seed.
void simulate(std::uint64_t seed, std::string& story);

/// Runs several quiet tenants beside one that is greedy in random ways, through restarts. Throws if
/// a quiet tenant is refused, or if one of its events is late.
void simulate_tenants(std::uint64_t seed, std::string& story);

/// Runs three nodes on a real PostgreSQL, with wrong clocks, lost hints and a node that is half
/// broken. Throws unless each event goes to exactly the destinations that were answered for.
void simulate_cluster(std::uint64_t seed, std::string& story);

}  // namespace hookspool
