#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

#include "hookspool/core/base64.hpp"
#include "hookspool/core/enum_names.hpp"
#include "listing.hpp"
#include "registration.hpp"
#include "routes.hpp"

namespace hookspool::routes {
namespace {

constexpr auto key_fields = std::to_array<std::string_view>({"role", "tenant", "name"});
constexpr auto list_parameters = std::to_array<std::string_view>({"limit", "cursor"});

Result<Registration> plan_creation(const Services& services, const Directory& directory,
                                   std::string_view body) {
  const auto fields = HS_TRY(fields_of(body, key_fields, services.rules.limits));
  const auto role = HS_TRY(fields.read("role", parse_enum<Role>));
  if (!role) return missing_field("role", R"("role": "submit")");
  auto tenant = HS_TRY(fields.label("tenant"));
  if (!tenant.empty() && directory.find_tenant(tenant) == nullptr) return unknown_tenant(tenant);
  auto name = HS_TRY(fields.label("name"));

  // Hex, so that it needs no escaping in a URL.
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
  register_change(call,
                  [&services = call.services, body = std::move(body)](const Directory& directory) {
                    return plan_creation(services, directory, body);
                  });
  return {};
}

Result<> list_keys(Call& call) {
  const auto query = HS_TRY(call.query(list_parameters));
  const auto limit = HS_TRY(read_limit(query));
  const auto cursor = HS_TRY(read_cursor<KeyId>(query));
  std::vector<ApiKey> keys;
  for (const auto& [digest, key] : call.services.registry.directory().keys()) {
    if (!cursor || key.id < *cursor) keys.push_back(key);
  }
  std::ranges::sort(keys, std::greater(), &ApiKey::id);
  call.respond(list_response(keys, limit));
  return {};
}

Result<> delete_key(Call& call) {
  register_change(call, [id = call.id](const Directory& directory) -> Result<Registration> {
    const auto parsed = KeyId::parse(id);
    if (!parsed || std::ranges::none_of(directory.keys(), [&](const auto& entry) {
          return entry.second.id == *parsed;
        }))
      return not_found("key", id);
    return Registration{.change = {.removed_keys = {*parsed}}, .response = {.status = 204}};
  });
  return {};
}

}  // namespace hookspool::routes
