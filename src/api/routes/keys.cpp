#include <algorithm>
#include <array>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/store/log_reader.hpp"
#include "listing.hpp"
#include "registration.hpp"
#include "routes.hpp"

namespace hookspool::routes {
namespace {

constexpr auto key_fields = std::to_array<std::string_view>({"role", "tenant", "name"});
constexpr auto key_list_parameters = std::to_array<std::string_view>({"limit", "cursor"});

constexpr auto audit_parameters = std::to_array<std::string_view>({"limit", "cursor", "tenant"});

Result<Registration> plan_creation(const Services& services, const Caller& caller,
                                   const Directory& directory, std::string_view body) {
  const auto fields = HS_TRY(fields_of(body, key_fields, services.rules.limits));
  const auto role = HS_TRY(fields.read("role", parse_enum<Role>));
  if (!role) return missing_field("role", R"("role": "submit", or "read" or "admin")");
  auto named = HS_TRY(fields.label("tenant"));
  // Only an admin gets here, so no role is above the caller's. The new key could exceed the
  // caller's rights only by its tenant, which this checks.
  auto tenant = HS_TRY(caller.tenant_for(std::move(named)));
  if (!tenant.empty() && directory.find_tenant(tenant) == nullptr) return unknown_tenant(tenant);
  auto name = HS_TRY(fields.label("name"));

  // The token is in hex, so that it needs no escaping in a URL.
  const Secret token("hsk_" + to_hex(random_bytes(32)));
  const Time now = services.clock.now();
  const ApiKey key{.id = {services.ids.next(now)},
                   .role = *role,
                   .tenant = std::move(tenant),
                   .name = std::move(name),
                   .digest = digest_of_token(token.reveal()),
                   .created_at = now};
  return Registration{.change = {.keys = {key}}, .response = json_response(201, view(key, &token))};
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
    if (call.caller.may_see(key.tenant) && (!cursor || key.id < *cursor)) keys.push_back(key);
  }
  std::ranges::sort(keys, std::greater(), &ApiKey::id);
  call.respond(list_response(keys, limit));
  return {};
}

Result<> delete_key(Call& call) {
  register_change(call,
                  [id = call.id, caller = call.caller,
                   audit = call.audit](const Directory& directory) -> Result<Registration> {
                    const auto parsed = KeyId::parse(id);
                    for (const auto& [digest, key] : directory.keys()) {
                      if (key.id != parsed || !caller.may_see(key.tenant)) continue;
                      audit->set_tenant(key.tenant);
                      return Registration{.change = {.removed_keys = {key.id}},
                                          .response = {.status = 204}};
                    }
                    return not_found("key", id);
                  });
  return {};
}

Result<> get_caller(Call& call) {
  const auto* key = HS_TRY(call.caller.key_in(call.services.registry.directory().keys()));
  call.respond(json_response(200, view_caller(key)));
  return {};
}

Result<> list_audit(Call& call) {
  const auto query = HS_TRY(call.query(audit_parameters));
  AuditFilter filter;
  filter.tenant = HS_TRY(call.tenant_in(query));
  filter.before = HS_TRY(read_cursor<AuditId>(query));
  filter.limit = HS_TRY(read_limit(query)) + 1;
  call.read_log([filter](LogReader& log) -> Result<Response> {
    const auto entries = HS_TRY(log.list_audit(filter));
    return list_response(entries, filter.limit - 1);
  });
  return {};
}

}  // namespace hookspool::routes
