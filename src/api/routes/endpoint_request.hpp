#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "hookspool/api/call.hpp"
#include "hookspool/intake/endpoint_fields.hpp"

namespace hookspool {

/// An endpoint with a new id and all defaults, which has no URL and no profile yet.
[[nodiscard]] Endpoint blank_endpoint(const Services& services, std::string_view tenant);

/// Returns `endpoint` updated from `fields`. A field that is left out stays as it is, and a field
/// that is null goes back to its default. `before` is the stored endpoint, or null for a new one.
/// The result still has to pass `check_endpoint`.
[[nodiscard]] Result<Endpoint> with_fields(Endpoint endpoint, const Endpoint* before,
                                           const Fields& fields, const Services& services);

/// Fails if `caller` is a portal link, and the change would have the tenant's secret itself sent to
/// a new place. The link's holder could keep that secret long after the link has expired.
[[nodiscard]] Result<> check_keeps_tenants_secret(const Caller& caller, const Endpoint& endpoint,
                                                  const Endpoint* before,
                                                  const ProfileCatalog& profiles);

/// Fails if the endpoint's alias or former id is a name of another endpoint. `holder_of` gives the
/// endpoint of the same tenant that has a name, or null.
[[nodiscard]] Result<> check_names_are_free(
    const Endpoint& endpoint, const std::function<const Endpoint*(const std::string&)>& holder_of);

}  // namespace hookspool
