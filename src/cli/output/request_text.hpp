#pragma once

#include <string>
#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/net/server/http_handler.hpp"

// A request as text, for a file or a terminal: the request line, the headers, a blank
// line and the body.
namespace hookspool {

/// The request as it would be sent.
[[nodiscard]] std::string to_text(const Request& request);

/// Parses a saved request. It tolerates what editors and copying do to a file: other line ends or
/// encodings, a missing request line, and a line break after the body.
[[nodiscard]] Result<Request> parse_request_text(std::string bytes);

/// Makes untrusted text safe to print, by escaping the control characters that a
/// terminal would act on.
[[nodiscard]] std::string for_terminal(std::string_view bytes);

}  // namespace hookspool
