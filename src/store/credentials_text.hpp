#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/records/credentials.hpp"

// Turns a destination's credentials into one text and back. Every store uses this format.
namespace hookspool {

/// Returns JSON, or empty text if there are no credentials.
[[nodiscard]] std::string to_stored_text(const Credentials& credentials);

/// Nothing if the text is damaged.
[[nodiscard]] std::optional<Credentials> credentials_from(std::string_view stored);

}  // namespace hookspool
