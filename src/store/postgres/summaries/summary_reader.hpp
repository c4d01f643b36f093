#pragma once

#include <memory>

#include "hookspool/store/summary_reader.hpp"
#include "postgres/database.hpp"

namespace hookspool::postgres {

/// `database` is the session of a `LogReader`, and must outlive the reader.
[[nodiscard]] std::unique_ptr<SummaryReader> make_summary_reader(Database& database);

}  // namespace hookspool::postgres
