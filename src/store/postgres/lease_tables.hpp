#pragma once

#include <cstdint>
#include <string_view>

#include "hookspool/store/cluster.hpp"
#include "hookspool/store/postgres/connection.hpp"

namespace hookspool::postgres {

/// `number` must grow with each call. A renewal that was held up on an old connection then has a
/// lower number than the stored one, and cannot undo a later renewal. `key_proof` is the
/// proof of the master key that the node has.
[[nodiscard]] Result<Lease> renew_lease(Connection& connection, const NodeIdentity& node,
                                        std::string_view key_proof, std::int64_t number,
                                        const Renewal& renewal);

[[nodiscard]] Result<> write_activities(Connection& connection, NodeId node,
                                        const LaneActivities& lanes);

[[nodiscard]] Result<> remove_node(Connection& connection, NodeId node);

}  // namespace hookspool::postgres
