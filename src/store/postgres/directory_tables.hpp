#pragma once

#include <span>
#include <vector>

#include "database.hpp"
#include "hookspool/core/records/callback.hpp"
#include "hookspool/core/records/directory_change.hpp"

// The SQL for tenants, endpoints, keys and temporary subscriptions.
namespace hookspool::postgres {

/// The statements that select what was written after the revision `since`. `read_directory`
/// reads their answers.
[[nodiscard]] std::vector<Statement> select_directory(std::int64_t since = -1);
[[nodiscard]] DirectoryChange read_directory(std::span<Rows> answers, const MasterKey& key);

[[nodiscard]] Statement select_subscriptions();
[[nodiscard]] TemporarySubscription read_subscription(Rows& rows, const MasterKey& key);

/// The statements that store `change`. Run them as one transaction.
[[nodiscard]] std::vector<Statement> write_directory(const DirectoryChange& change,
                                                     const StoreKey& key);

}  // namespace hookspool::postgres
