#pragma once

#include <memory>

#include "database.hpp"
#include "hookspool/store/log_reader.hpp"

namespace hookspool::postgres {

/// It has a session of its own, from its first call on.
[[nodiscard]] std::unique_ptr<LogReader> make_log_reader(const Secret& url, const StoreKey& key);

}  // namespace hookspool::postgres
