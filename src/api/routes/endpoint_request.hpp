#pragma once

#include <string_view>

#include "call.hpp"
#include "hookspool/intake/endpoint_fields.hpp"

namespace hookspool {

/// An endpoint with a new id and all defaults, which has no URL yet.
[[nodiscard]] Endpoint blank_endpoint(const Services& services, std::string_view tenant);

/// Lays `fields` over `endpoint`. A field that is left out stays as it is; one that is null goes
/// back to its default. `before` is the stored endpoint, or null if it is new. The result still has
/// to pass `check_endpoint`.
[[nodiscard]] Result<Endpoint> with_fields(Endpoint endpoint, const Endpoint* before,
                                           const Fields& fields, const Services& services);

}  // namespace hookspool
