#pragma once

#include <string>
#include <string_view>

#include "hookspool/store/log_reader.hpp"

// The answer to an action on a delivery shows the receiver's replies. If it were stored like that
// under its idempotency key, it would keep them after the event is erased. So it is stored without
// them, and a repeat of the request gets them from the log.
namespace hookspool {

/// `action` starts with the method and the path of a request.
[[nodiscard]] bool answers_with_replies(std::string_view action);

/// `answer` is the JSON of a delivery with its attempts.
[[nodiscard]] std::string without_replies(std::string_view answer);

/// Gives `answer` the replies that the log still has.
[[nodiscard]] Result<std::string> with_logged_replies(std::string_view answer, LogReader& log);

}  // namespace hookspool
