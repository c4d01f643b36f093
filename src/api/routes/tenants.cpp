#include <algorithm>
#include <array>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "hookspool/api/plans.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/intake/metadata_fields.hpp"
#include "hookspool/intake/quota_fields.hpp"
#include "hookspool/profile/catalog.hpp"
#include "listing.hpp"

namespace hookspool::routes {
namespace {

constexpr auto tenant_fields = std::to_array<std::string_view>(
    {"name", "secret", "quota", "default_profile", "alias", "metadata"});
constexpr auto tenant_list_parameters = std::to_array<std::string_view>({"limit", "cursor"});

/// A cursor starts with a time in this many hex digits.
constexpr std::size_t time_digits = 16;

Result<std::string> parse_cursor(std::string_view text) {
  if (text.size() <= time_digits || !std::ranges::all_of(text, is_hex_digit)) return bad_cursor();
  return std::string(text);
}

/// Fails if `name`, which is in the request's `field`, names another tenant than the one with `id`.
Result<> check_tenant_name(const Directory& directory, std::string_view id, std::string field,
                           std::string_view name) {
  const auto* holder = directory.find_named_tenant(name);
  if (holder == nullptr || holder->id == id) return {};
  return in_field(std::move(field),
                  {.code = Code::conflict,
                   .detail = fmt::format("{} is the {} of another tenant. Choose another name.",
                                         excerpt(name), holder->id == name ? "id" : "alias")});
}

/// All tenants share one set of names. A tenant that could choose its alias could find out the
/// names of the others, and could take a name under which a producer is about to send events.
Result<> set_alias(const Directory& directory, const Caller& caller, std::string alias,
                   Tenant& tenant) {
  if (alias == tenant.alias) return {};
  if (!caller.tenant.empty()) {
    return in_field("alias", {.code = Code::forbidden,
                              .detail = "Only the operator can change a tenant's alias. Leave this "
                                        "out, or use a key that has no tenant."});
  }
  HS_TRY(check_tenant_name(directory, tenant.id, "alias", alias));
  tenant.alias = std::move(alias);
  return {};
}

}  // namespace

Result<Registration> plan_tenant(const Services& services, const Caller& caller,
                                 const std::string& id, std::string_view body) {
  if (auto valid = parse_tenant_id(id); !valid) return in_field("id", std::move(valid).error());
  const auto fields = HS_TRY(fields_of(body, tenant_fields, services.rules.limits));

  const Directory& directory = services.registry.directory();
  HS_TRY(check_tenant_name(directory, id, "id", id));
  const auto* before = directory.find_tenant(id);
  auto tenant = before != nullptr ? *before : new_tenant(services, id);
  if (before != nullptr) tenant.updated_at = services.clock.now();
  if (fields.mentions("alias")) {
    auto alias = HS_TRY(fields.label("alias"));
    HS_TRY(set_alias(directory, caller, std::move(alias), tenant));
  }
  if (fields.mentions("metadata")) tenant.metadata = HS_TRY(read_metadata(fields));
  if (const auto quota = fields.json("quota")) {
    if (!caller.tenant.empty()) {
      return in_field("quota", {.code = Code::forbidden,
                                .detail = "Only the operator can set a quota. Leave this out, or "
                                          "use a key that has no tenant."});
    }
    tenant.quota = HS_TRY(within("quota", read_quota(*quota)));
  }
  if (fields.mentions("name")) tenant.name = HS_TRY(fields.label("name"));
  if (fields.mentions("default_profile")) {
    tenant.default_profile = HS_TRY(fields.label("default_profile"));
    if (!tenant.default_profile.empty())
      HS_TRY(within("default_profile", services.profiles.find(tenant.default_profile)));
  }
  if (const auto secret = HS_TRY(fields.read("secret", parse_secret))) {
    // Only a rotation lets the old secret sign for a while. A different secret that is set here
    // replaces it at once.
    if (!tenant.secret.matches(secret->reveal())) tenant.old_secret.reset();
    tenant.secret = *secret;
    HS_TRY(check_tenant(services, tenant));
  }
  return Registration{.change = {.tenants = {tenant}},
                      .response = before != nullptr
                                      ? json_response(200, view(tenant))
                                      : json_response(201, view(tenant, &tenant.secret))};
}

Result<Registration> plan_tenant_removal(const Directory& directory, const std::string& id) {
  HS_TRY(find_tenant(directory, id));
  if (id == default_tenant) {
    return fail(Code::conflict,
                "The tenant `default` always exists. Delete its endpoints instead.");
  }
  Registration registration{.change = {.removed_tenants = {id}}, .response = {.status = 204}};
  for (const auto* endpoint : directory.endpoints_of(id))
    registration.change.removed_endpoints.push_back(endpoint->id);
  for (const auto& [digest, key] : directory.keys()) {
    if (key.tenant == id) registration.change.removed_keys.push_back(key.id);
  }
  return registration;
}

Result<> put_tenant(Call& call) {
  auto body = HS_TRY(call.take_text());
  register_change(
      call, [&services = call.services, caller = call.caller, id = call.id, body = std::move(body)](
                const Directory&) { return plan_tenant(services, caller, id, body); });
  return {};
}

Result<> list_tenants(Call& call) {
  const auto query = HS_TRY(call.query(tenant_list_parameters));
  const auto limit = HS_TRY(read_limit(query));
  const auto cursor = HS_TRY(query.read("cursor", parse_cursor));

  std::map<std::string, const Tenant*, std::greater<>> newest_first;
  for (const auto& [id, tenant] : call.services.registry.directory().tenants()) {
    if (call.caller.may_see(id)) newest_first.emplace(cursor_of_tenant(tenant), &tenant);
  }
  std::vector<Tenant> page;
  for (auto next = cursor ? newest_first.upper_bound(*cursor) : newest_first.begin();
       next != newest_first.end() && page.size() <= limit; ++next) {
    page.push_back(*next->second);
  }
  call.respond(list_response(page, limit, cursor_of_tenant,
                             [](const Tenant& tenant) { return view(tenant); }));
  return {};
}

Result<> get_tenant(Call& call) {
  const auto* tenant = HS_TRY(find_tenant(call.services.registry.directory(), call.id));
  call.respond(json_response(200, view(*tenant)));
  return {};
}

Result<> delete_tenant(Call& call) {
  register_change(call, [id = call.id](const Directory& directory) {
    return plan_tenant_removal(directory, id);
  });
  return {};
}

}  // namespace hookspool::routes
