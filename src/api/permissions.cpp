#include "permissions.hpp"

#include <fmt/format.h>

#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "routes/registration.hpp"
#include "routes/routes.hpp"

namespace hookspool {
namespace {

/// The role that a permission asks for, or nothing if any role will do. An admin always passes.
std::optional<Role> role_for(Permission permission) {
  if (permission == Permission::submit) return Role::submit;
  if (permission == Permission::reader || permission == Permission::whole_reader) return Role::read;
  if (permission == Permission::admin || permission == Permission::whole_admin) return Role::admin;
  return std::nullopt;
}

}  // namespace

Result<Caller> authorize(const Route& route, const Request& head, const Services& services) {
  if (!route.needs_token()) return Caller();
  const auto key_in_url =
      route.run == routes::submit_raw_event ? routes::split_raw_query(head.query).key : "";
  auto caller = HS_TRY(
      authenticate(head, key_in_url, services.admin_token, services.registry.directory().keys()));

  const Role needed = role_for(route.permission).value_or(caller.role);
  if (caller.role != Role::admin && caller.role != needed) {
    return fail(
        Code::forbidden,
        fmt::format("This key can only {}. Use one with the role {}, or the admin token.",
                    caller.role == Role::submit ? "submit events" : "read", name_of(needed)));
  }
  if (!caller.tenant.empty() && (route.permission == Permission::whole_reader ||
                                 route.permission == Permission::whole_admin)) {
    return fail(Code::forbidden,
                fmt::format("This key is for the tenant {}, and this route is about the whole "
                            "daemon. Use a key that has no tenant.",
                            excerpt(caller.tenant)));
  }
  return caller;
}

Result<std::string> tenant_in_path(const Route& route, const Call& call) {
  if (route.path.starts_with("/v1/tenants/{id}")) return call.caller.tenant_for(call.id);
  if (!route.path.starts_with("/v1/endpoints/{id}")) return std::string();
  const auto* endpoint = HS_TRY(find_endpoint(call.services.registry.directory(), call.id));
  if (!call.caller.may_see(endpoint->tenant)) return not_found("endpoint", call.id);
  return endpoint->tenant;
}

}  // namespace hookspool
