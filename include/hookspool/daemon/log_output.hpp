#pragma once

#include <string>
#include <string_view>

#include "hookspool/core/log.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// Formats one entry of the process log. The result is always one line, whatever the fields hold.
[[nodiscard]] std::string format_log_line(log::Format format, Time time, log::Level level,
                                          std::string_view message, log::Fields fields);

/// Sends the process log to standard error.
void start_logging(log::Level threshold, log::Format format);

}  // namespace hookspool
