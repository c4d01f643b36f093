#pragma once

#include <string>
#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/http/headers.hpp"

namespace hookspool {

/// The media type of a Content-Type, in lower case and without its parameters.
[[nodiscard]] std::string media_type_of(const Headers& headers);

/// A request's body as UTF-8: inflated to at most `max_bytes`, and converted from the charset that
/// it declares. One that declares none and is not UTF-8 is read as `fallback_charset`, if there is
/// one. Plain UTF-8 is passed on as it is, unchecked.
[[nodiscard]] Result<std::string> body_text(std::string body, const Headers& headers,
                                            std::size_t max_bytes,
                                            std::string_view fallback_charset);

}  // namespace hookspool
