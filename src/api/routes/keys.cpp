#include <algorithm>
#include <array>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "hookspool/api/registration.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/api/visibility.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/store/log_reader.hpp"
#include "listing.hpp"

namespace hookspool::routes {
namespace {

constexpr auto key_fields =
    std::to_array<std::string_view>({"role", "tenant", "name", "expires_at", "callbacks"});
constexpr auto key_list_parameters = std::to_array<std::string_view>({"limit", "cursor"});

constexpr auto audit_parameters = std::to_array<std::string_view>({"limit", "cursor", "tenant"});

/// Gives `key` its expiry and its rights to callbacks. `maker` is null for the admin token. A key
/// cannot make one that lasts longer or may do more than itself.
Result<> read_restrictions(const Fields& fields, const ApiKey* maker, ApiKey& key) {
  const auto widest = maker != nullptr ? *maker : ApiKey();
  const auto expires_at = HS_TRY(fields.read("expires_at", parse_time));
  if (expires_at && *expires_at <= key.created_at)
    return in_field("expires_at", {.detail = "This time has passed. Give one in the future."});
  if (widest.expires_at && expires_at > widest.expires_at) {
    return in_field("expires_at", {.code = Code::forbidden,
                                   .detail = fmt::format(
                                       "A key cannot outlast the key that makes it, which "
                                       "expires at {}. Give an earlier time, or leave this out.",
                                       format_time(*widest.expires_at))});
  }
  key.expires_at = expires_at ? expires_at : widest.expires_at;

  key.callbacks =
      HS_TRY(fields.read("callbacks", parse_enum<CallbackRights>)).value_or(widest.callbacks);
  if (key.callbacks >= widest.callbacks) return {};
  return in_field("callbacks", {.code = Code::forbidden,
                                .detail = fmt::format(
                                    "A key cannot allow more than the key that makes it, which "
                                    "has `{}`. Leave this out, or use another key.",
                                    name_of(widest.callbacks))});
}

Result<Registration> plan_creation(const Services& services, const Caller& caller,
                                   const Directory& directory, std::string_view body) {
  const auto fields = HS_TRY(fields_of(body, key_fields, services.rules.limits));
  const auto role = HS_TRY(fields.read("role", parse_enum<Role>));
  if (!role) return missing_field("role", R"("role": "submit", or "read" or "admin")");
  auto named = HS_TRY(fields.label("tenant"));
  // Only an admin gets here, so no role is above the caller's.
  auto tenant = HS_TRY(caller.tenant_for(directory.tenant_id_for(std::move(named))));
  if (!tenant.empty() && directory.find_tenant(tenant) == nullptr) return unknown_tenant(tenant);
  auto name = HS_TRY(fields.label("name"));

  const auto token = make_key_token();
  const Time now = services.clock.now();
  ApiKey key{.id = {services.ids.next(now)},
             .role = *role,
             .tenant = std::move(tenant),
             .name = std::move(name),
             .digest = digest_of_token(token.reveal()),
             .created_at = now};
  const auto* maker = HS_TRY(directory.valid_key(caller.digest, now));
  HS_TRY(read_restrictions(fields, maker, key));
  return Registration{.change = {.keys = {key}}, .response = json_response(201, view(key, &token))};
}

/// The route for keys takes a link's id too, since that is what the audit trail calls its `key_id`.
Result<> remove_key(Call& call, bool only_link) {
  register_change(
      call,
      [id = call.id, caller = call.caller, audit = call.audit,
       only_link](const Directory& directory) -> Result<Registration> {
        const auto* key = directory.find_key(KeyId::parse(id).value_or(KeyId()));
        if (key == nullptr || !caller.may_see(key->tenant) || (only_link && !key->is_portal_link))
          return not_found(only_link ? "portal link" : "key", id);
        audit->set_tenant(key->tenant);
        return Registration{.change = {.removed_keys = {key->id}}, .response = {.status = 204}};
      });
  return {};
}

}  // namespace

Result<> create_key(Call& call) {
  auto body = HS_TRY(call.take_text());
  register_change(call, [&services = call.services, caller = call.caller,
                         body = std::move(body)](const Directory& directory) {
    return plan_creation(services, caller, directory, body);
  });
  return {};
}

Result<> list_keys(Call& call) {
  const auto query = HS_TRY(call.query(key_list_parameters));
  const auto limit = HS_TRY(read_limit(query));
  const auto cursor = HS_TRY(read_cursor<KeyId>(query));
  std::vector<ApiKey> keys;
  for (const auto& [digest, key] : call.services.registry.directory().keys()) {
    if (!key.is_portal_link && call.caller.may_see(key.tenant) && (!cursor || key.id < *cursor))
      keys.push_back(key);
  }
  std::ranges::sort(keys, std::greater(), &ApiKey::id);
  call.respond(list_response(keys, limit));
  return {};
}

Result<> delete_key(Call& call) {
  return remove_key(call, false);
}

Result<> revoke_portal_link(Call& call) {
  return remove_key(call, true);
}

Result<> get_caller(Call& call) {
  const auto* key = HS_TRY(call.key());
  call.respond(json_response(200, view_caller(key)));
  return {};
}

Result<> list_audit(Call& call) {
  const auto query = HS_TRY(call.query(audit_parameters));
  AuditFilter filter;
  filter.tenant = HS_TRY(call.tenant_in(query));
  filter.before = HS_TRY(read_cursor<AuditId>(query));
  filter.limit = HS_TRY(read_limit(query)) + 1;
  call.read_log([filter, caller = call.caller](LogReader& log) -> Result<Response> {
    const auto entries = shown_to(caller, HS_TRY(log.list_audit(filter)));
    return list_response(entries, filter.limit - 1);
  });
  return {};
}

}  // namespace hookspool::routes
