#pragma once

#include <string_view>

#include "call.hpp"

namespace hookspool {

/// Lays the fields of a request's body over `endpoint`. A field that is left out stays as it is;
/// one that is null goes back to its default. The tenant is taken as given, unchecked.
[[nodiscard]] Result<Endpoint> with_fields(Endpoint endpoint, std::string_view body,
                                           const Services& services);

}  // namespace hookspool
