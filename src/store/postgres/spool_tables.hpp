#pragma once

#include <optional>
#include <vector>

#include "database.hpp"
#include "hookspool/store/batch.hpp"
#include "hookspool/store/cluster.hpp"

// New events and finished attempts, on their way to routines/commit.sql.
namespace hookspool::postgres {

/// With a `node`, it drops the attempts of lanes that are not in the slots of that.
[[nodiscard]] Result<std::vector<Receipts>> commit(Database& database, const Batch& batch,
                                                   std::optional<NodeId> node);

/// A `conflict`, with nothing stored, if one of `failures` is no longer to be announced.
[[nodiscard]] Result<> announce(Database& database, const std::vector<DeliveryId>& failures,
                                const Parcel& notices);

}  // namespace hookspool::postgres
