#pragma once

#include <string>
#include <string_view>

#include "hookspool/core/json/value.hpp"

// The statistics of an endpoint or a tenant, laid out for people.
namespace hookspool {

/// The `success_rate` of some totals, such as "99.5%". It is empty if there was no attempt.
[[nodiscard]] std::string success_rate_of(const JsonValue& totals);

/// Prints the totals and a chart, in the layout of `print_record`. `window` is such as "24h".
void print_activity(const JsonValue& activity, std::string_view window);

}  // namespace hookspool
