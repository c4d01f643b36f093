#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "hookspool/store/cluster.hpp"

// Hints as the payloads of NOTIFY: the sender's id, and then a word for each hint.
namespace hookspool::postgres {

/// As many as it takes to keep each within PostgreSQL's limit.
[[nodiscard]] std::vector<std::string> payloads_of(const Hints& hints, NodeId sender);

/// Adds to `hints`, unless the payload is the hearer's own. It passes over words that it does not
/// know, which a later version may send.
void read_payload(std::string_view payload, NodeId hearer, Hints& hints);

}  // namespace hookspool::postgres
