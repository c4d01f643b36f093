#pragma once

#include "command.hpp"

namespace hookspool {

/// `hookspool tenant erase`, which does what `hookspool erase --tenant` does.
[[nodiscard]] Command erase_tenant_command();

}  // namespace hookspool
