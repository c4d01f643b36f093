#pragma once

#include <string>

#include "hookspool/core/records/destination.hpp"
#include "hookspool/intake/fields.hpp"
#include "hookspool/intake/rules.hpp"

namespace hookspool {

/// Lays the fields that endpoints and callbacks share over `destination`. A field that is left out
/// stays as it is, and one that is null goes back to its default. The profile is taken as given.
///
/// Stored credentials never follow a URL to another origin: whoever may change an endpoint would
/// otherwise have a way to read what is write-only.
[[nodiscard]] Result<> read_destination(const Fields& fields, const IntakeRules& rules,
                                        Destination& destination);

}  // namespace hookspool
