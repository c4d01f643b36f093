#pragma once

#include <string>

#include "hookspool/core/records/destination.hpp"
#include "hookspool/intake/fields.hpp"
#include "hookspool/intake/rules.hpp"

namespace hookspool {

/// Updates `destination` from the fields that endpoints and callbacks share. A field that is left
/// out stays as it is, and a field that is null goes back to its default. The profile's name is
/// not checked here.
///
/// When the URL moves to another origin, the stored credentials do not follow it. Otherwise anyone
/// who may change an endpoint could read its write-only values, by pointing it at a
/// server of their own.
[[nodiscard]] Result<> read_destination(const Fields& fields, const IntakeRules& rules,
                                        Destination& destination);

}  // namespace hookspool
