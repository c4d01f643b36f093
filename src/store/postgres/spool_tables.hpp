#pragma once

#include <optional>
#include <string>
#include <vector>

#include "database.hpp"
#include "hookspool/store/batch.hpp"
#include "hookspool/store/cluster.hpp"
#include "table.hpp"

// New events and finished attempts, on their way to routines/commit.sql.
namespace hookspool::postgres {

/// If `node` is given, the attempts of lanes outside that node's slots are dropped.
[[nodiscard]] Result<std::vector<Receipts>> commit(Database& database, const Batch& batch,
                                                   std::optional<NodeId> node);

/// Stores nothing, and returns `conflict`, if one of `failures` is no longer waiting
/// to be announced.
[[nodiscard]] Result<> announce(Database& database, const std::vector<DeliveryId>& failures,
                                const Parcel& notices);

/// Returns SQL for two arguments of a routine: the events of `notices`, and their deliveries.
[[nodiscard]] std::string add_notice_events(Parameters& parameters, const Parcel& notices,
                                            const MasterKey& key);

}  // namespace hookspool::postgres
