#pragma once

#include "hookspool/core/json/value.hpp"

namespace hookspool {

/// Prints the check of an endpoint: a row for each step, and then who must change what.
void print_check_report(const JsonValue& check);

}  // namespace hookspool
