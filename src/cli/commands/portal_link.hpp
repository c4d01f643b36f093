#pragma once

#include "command.hpp"

namespace hookspool {

/// `hookspool tenant portal-link`.
[[nodiscard]] Command portal_link_command();

}  // namespace hookspool
