#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "database.hpp"
#include "hookspool/core/records/callback.hpp"
#include "hookspool/core/records/directory_change.hpp"

// The SQL for tenants, endpoints, keys, event types and temporary subscriptions.
namespace hookspool::postgres {

/// The statements that select what was written after the revision `since`. `read_directory`
/// reads their answers.
[[nodiscard]] std::vector<Statement> select_directory(std::int64_t since = -1);
[[nodiscard]] DirectoryChange read_directory(std::span<Rows> answers, const MasterKey& key);

/// Selects the highest tick in any of `tables`.
[[nodiscard]] Statement select_last_tick(const std::vector<std::string_view>& tables);

[[nodiscard]] Statement select_subscriptions();
/// Selects the subscriptions that were written by a transaction that `snapshot` does not see.
[[nodiscard]] Statement select_subscriptions_since(std::string_view snapshot);
[[nodiscard]] TemporarySubscription read_subscription(Rows& rows, const MasterKey& key);

/// The statements that store `change`. Run them as one transaction, and pass the outcome
/// through `explain_taken_answer`.
[[nodiscard]] std::vector<Statement> write_directory(const DirectoryChange& change,
                                                     const StoreKey& key);

}  // namespace hookspool::postgres
