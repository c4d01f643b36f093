#pragma once

#include "hookspool/api/call.hpp"
#include "hookspool/store/log_search.hpp"

// The parameters that the lists of events, deliveries and attempts share.
namespace hookspool {

struct LogParameters {
  /// Without a cursor.
  LogFilter filter;
  LogSearch search;
  bool is_oldest_first = false;
};

[[nodiscard]] Result<LogParameters> read_log_parameters(const Call& call, const Fields& query);

}  // namespace hookspool
