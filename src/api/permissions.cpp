#include "permissions.hpp"

#include <fmt/format.h>

#include "hookspool/api/registration.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/registry.hpp"

namespace hookspool {
namespace {

/// The role that a permission asks for, or nothing if any role will do. An admin always passes.
std::optional<Role> role_for(Permission permission) {
  if (permission == Permission::submit) return Role::submit;
  if (permission == Permission::reader || permission == Permission::whole_reader) return Role::read;
  return permission >= Permission::customer ? std::optional(Role::admin) : std::nullopt;
}

Result<> check_key(const Route& route, const Caller& caller) {
  const Role needed = role_for(route.permission).value_or(caller.role);
  if (caller.role != Role::admin && caller.role != needed) {
    return fail(
        Code::forbidden,
        fmt::format("This key can only {}. Use one with the role {}, or the admin token.",
                    caller.role == Role::submit ? "submit events" : "read", name_of(needed)));
  }
  if (caller.tenant.empty() || !route.is_about_whole_daemon()) return {};
  return fail(Code::forbidden,
              fmt::format("This key is for the tenant {}, and this route is about the whole "
                          "daemon. Use a key that has no tenant.",
                          excerpt(caller.tenant)));
}

Result<> check_link(const Route& route, const Caller& caller) {
  if (route.permission == Permission::submit || route.permission > Permission::customer) {
    return fail(Code::forbidden,
                "A portal link can only look after endpoints and deliveries. This needs a key, so "
                "ask whoever gave you the link.");
  }
  if (route.permission != Permission::customer || caller.role == Role::admin) return {};
  return fail(Code::forbidden, "This link can only read. Ask for one that may make changes.");
}

std::string key_in_url_of(const Route& route, const Request& head) {
  return route.run == routes::submit_raw_event ? routes::split_raw_query(head.query).key : "";
}

}  // namespace

std::vector<std::string> unknown_keys_of(const Route& route, const Request& head,
                                         const Services& services) {
  return unknown_keys(head, key_in_url_of(route, head), services.registry.directory());
}

Result<Caller> authorize(const Route& route, const Request& head, Listener listener,
                         const Services& services) {
  const Directory& directory = services.registry.directory();
  auto caller = listener == Listener::portal ? authenticate_tenant(head, directory)
                                             : authenticate(head, key_in_url_of(route, head),
                                                            services.admin_token, directory);
  if (!route.needs_token()) {
    // A token only decides how much an error says. Without one, the caller is trusted least.
    return Caller{.role = caller && caller->is_operator() ? Role::read : Role::submit,
                  .listener = listener};
  }
  if (!caller) return caller;
  HS_TRY(directory.valid_key(caller->digest, services.clock.now()));
  HS_TRY(caller->is_portal_link ? check_link(route, *caller) : check_key(route, *caller));
  caller->listener = listener;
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
