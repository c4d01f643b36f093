#pragma once

#include <memory>

#include "database.hpp"
#include "hookspool/store/log_reader.hpp"

namespace hookspool::postgres {

/// The reader has a session of its own, which it opens at its first call.
[[nodiscard]] std::unique_ptr<LogReader> make_log_reader(const Secret& url, const StoreKey& key);

}  // namespace hookspool::postgres
