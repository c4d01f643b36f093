#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "hookspool/store/cluster.hpp"

// Hints as the payloads of NOTIFY: the sender's id, and then a word for each hint. The
// routine `erase_step` writes such a payload too.
namespace hookspool::postgres {

/// Spreads the hints over as many payloads as it takes to keep each within PostgreSQL's limit.
[[nodiscard]] std::vector<std::string> payloads_of(const Hints& hints, NodeId sender);

/// Adds the payload's hints to `hints`, unless `hearer` sent the payload itself. Unknown words are
/// skipped, because a later version may send new ones.
void read_payload(std::string_view payload, NodeId hearer, Hints& hints);

}  // namespace hookspool::postgres
