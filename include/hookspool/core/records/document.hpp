#pragma once

#include <string>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/event.hpp"

namespace hookspool {

/// The bytes that an event with a `content_type` stands for: the text of its data, in the charset
/// that the type names, or else in UTF-8. Fails if that charset cannot hold the text.
[[nodiscard]] Result<std::string> document_of(const Event& event);

}  // namespace hookspool
