#pragma once

#include <string>
#include <string_view>

#include "hookspool/api/portal.hpp"
#include "hookspool/api/registration.hpp"

// What the routes that change the directory hand to `register_change`. Each `body` is that of the
// route, as docs/api.md describes it.
namespace hookspool::routes {

/// Makes the tenant with this id, or changes it.
[[nodiscard]] Result<Registration> plan_tenant(const Services& services, const Caller& caller,
                                               const std::string& id, std::string_view body);
[[nodiscard]] Result<Registration> plan_tenant_removal(const Directory& directory,
                                                       const std::string& id);

/// `before` is the stored endpoint, or null for a new one.
[[nodiscard]] Result<Registration> plan_endpoint(const Services& services, const Caller& caller,
                                                 const Endpoint* before, std::string_view body);
[[nodiscard]] Result<Registration> plan_endpoint_rotation(const Services& services,
                                                          const Directory& directory,
                                                          std::string_view id,
                                                          std::string_view body);

/// Adds the type to the catalogue, or replaces its entry.
[[nodiscard]] Result<Registration> plan_event_type(const Services& services, std::string_view name,
                                                   std::string_view body);

struct LinkRequest {
  std::string tenant;
  std::string body;
  std::string digest_of_maker;
  std::string portal_address;
};

/// The request of `call` for a link to `target`, still without its tenant and its body.
[[nodiscard]] LinkRequest link_request_of(const Call& call, const LinkTarget& target);
[[nodiscard]] Result<Registration> plan_link(const Services& services, const LinkRequest& request);

}  // namespace hookspool::routes
