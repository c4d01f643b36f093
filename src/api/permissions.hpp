#pragma once

#include <string>

#include "route_table.hpp"

namespace hookspool {

/// Who has sent the request, if their role may use the route. It needs no body.
[[nodiscard]] Result<Caller> authorize(const Route& route, const Request& head,
                                       const Services& services);

/// The tenant of the endpoint or tenant that the path names, or else empty. Fails if it is not the
/// caller's. Routes about other records check their own, since those are in the store.
[[nodiscard]] Result<std::string> owner_of_subject(const Route& route, const Call& call);

}  // namespace hookspool
