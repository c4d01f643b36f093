#pragma once

#include <string>
#include <vector>

#include "hookspool/api/route_table.hpp"

namespace hookspool {

/// Returns who sent the request, or fails if they may not use the route. It needs only the
/// request's head, so it can run before the body is read.
[[nodiscard]] Result<Caller> authorize(const Route& route, const Request& head, Listener listener,
                                       const Services& services);

/// The digests of the request's keys that this node does not know.
[[nodiscard]] std::vector<std::string> unknown_keys_of(const Route& route, const Request& head,
                                                       const Services& services);

/// If the path names an endpoint or a tenant, returns the tenant that owns it, and fails if the
/// caller may not see that tenant. For any other path it returns empty text. Routes about other
/// records check the owner themselves, because those records are in the store.
[[nodiscard]] Result<std::string> tenant_in_path(const Route& route, const Call& call);

}  // namespace hookspool
