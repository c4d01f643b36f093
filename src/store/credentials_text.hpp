#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/records/credentials.hpp"

// A destination's credentials as one text, the same in every store.
namespace hookspool {

/// JSON. Empty if there are none.
[[nodiscard]] std::string to_stored_text(const Credentials& credentials);

/// Nothing if the text is damaged.
[[nodiscard]] std::optional<Credentials> credentials_from(std::string_view stored);

}  // namespace hookspool
