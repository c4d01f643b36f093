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

std::string key_in_url_of(const Route& route, const Request& head) {
  return route.run == routes::submit_raw_event ? routes::split_raw_query(head.query).key : "";
}

}  // namespace

std::vector<std::string> unknown_keys_of(const Route& route, const Request& head,
                                         const Services& services) {
  return unknown_keys(head, key_in_url_of(route, head), services.registry.directory());
}

Result<Caller> authorize(const Route& route, const Request& head, const Services& services) {
  if (!route.needs_token()) {
    // A token only decides how much an error says. Without one, the caller is trusted least.
    return authenticate(head, "", services.admin_token, services.registry.directory())
        .map([](const Caller& known) {
          return Caller{.role = known.is_operator() ? Role::read : Role::submit};
        })
        .value_or(Caller{.role = Role::submit});
  }
  const Directory& directory = services.registry.directory();
  auto caller =
      HS_TRY(authenticate(head, key_in_url_of(route, head), services.admin_token, directory));
  HS_TRY(directory.valid_key(caller.digest, services.clock.now()));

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
