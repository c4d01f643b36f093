#pragma once

#include <memory>

#include "hookspool/store/summary_reader.hpp"
#include "sqlite/database.hpp"
#include "sqlite/writer.hpp"

namespace hookspool::sqlite {

/// `database` is a connection that only reads. Both it and `writer` must outlive the reader.
[[nodiscard]] std::unique_ptr<SummaryReader> make_summary_reader(Database& database,
                                                                 Writer& writer);

}  // namespace hookspool::sqlite
