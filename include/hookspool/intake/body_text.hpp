#pragma once

#include <string>
#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/http/headers.hpp"

namespace hookspool {

/// Returns the bytes of a request's body, inflated to at most `max_bytes`.
[[nodiscard]] Result<std::string> body_bytes(std::string body, const Headers& headers,
                                             std::size_t max_bytes);

/// Returns a request's body as UTF-8. The body is inflated to at most `max_bytes`, and converted
/// from the charset that it declares. If it declares no charset and is not UTF-8, it is read as
/// `fallback_charset`, unless that is empty. Plain UTF-8 is passed on as it is, unchecked.
[[nodiscard]] Result<std::string> body_text(std::string body, const Headers& headers,
                                            std::size_t max_bytes,
                                            std::string_view fallback_charset);

}  // namespace hookspool
