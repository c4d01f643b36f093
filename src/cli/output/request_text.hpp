#pragma once

#include <string>
#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/net/server/http_handler.hpp"

// A request as a file or a terminal holds it: the request line, the headers, a blank line, the
// body.
namespace hookspool {

/// As it would be sent.
[[nodiscard]] std::string to_text(const Request& request);

/// Takes what editors and copying do to a file: other line ends or encodings, no request line, a
/// line break after the body.
[[nodiscard]] Result<Request> parse_request_text(std::string bytes);

/// Someone else's text, with nothing in it that a terminal would act on.
[[nodiscard]] std::string for_terminal(std::string_view bytes);

}  // namespace hookspool
