#pragma once

#include <string_view>

#include "hookspool/core/error.hpp"

namespace hookspool {

/// Fails if `text` starts with an XML declaration whose encoding is not `charset`, in which the
/// text is going to be sent. A receiver would believe the declaration, and garble the text. An
/// empty `charset` stands for UTF-8.
[[nodiscard]] Result<> check_xml_declaration(std::string_view text, std::string_view charset);

}  // namespace hookspool
