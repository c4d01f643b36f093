#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "database.hpp"
#include "hookspool/core/records/callback.hpp"

// These functions run inside the caller's transaction.
namespace hookspool::sqlite {

/// Does nothing if the callback is there already.
void write_callback(Database& database, const Callback& callback);
[[nodiscard]] std::shared_ptr<const Callback> read_callback(Database& database, std::int64_t tick);

/// Also removes a few subscriptions that have expired by `now`.
void write_subscription(Database& database, const TemporarySubscription& subscription, Time now);
[[nodiscard]] std::vector<TemporarySubscription> read_subscriptions(Database& database);

void remove_subscription(Database& database, const EndedSubscription& ended);
void remove_subscriptions_of(Database& database, const std::string& tenant);

}  // namespace hookspool::sqlite
