// The routes about an endpoint's secret and its headers.

#include "secrets.hpp"

#include <algorithm>
#include <array>
#include <string>
#include <utility>
#include <vector>

#include "changes.hpp"
#include "errors.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "input.hpp"
#include "lookup.hpp"
#include "routes.hpp"

namespace hookspool::svix {
namespace {

constexpr auto rotation_fields = std::to_array<std::string_view>({"key", "gracePeriodSeconds"});
constexpr auto header_fields = std::to_array<std::string_view>({"headers", "deleteHeaders"});

/// Not even Svix shows the values of these.
constexpr auto sensitive_headers =
    std::to_array<std::string_view>({"authorization", "proxy-authorization", "proxy-authenticate",
                                     "www-authenticate", "x-api-key", "x-auth-token"});

bool has_name(const auto& names, std::string_view name) {
  return std::ranges::any_of(names, [&](auto& other) { return equals_ignoring_case(other, name); });
}

/// Answers only once the read is in the audit trail.
Result<> reveal(Call& call, Result<JsonObject> (*view)(const Endpoint&)) {
  const auto* endpoint = HS_TRY(endpoint_of(call, call.id));
  HS_TRY(check_may_read_secrets(call.caller, *endpoint));
  auto response = json_response(200, HS_TRY(view(*endpoint)));
  response.headers.push_back({.name = "Cache-Control", .value = "no-store"});
  audit_as(call, *endpoint);
  call.audit->record_first(
      call.services, "done",
      [respond = std::move(call.respond), response = std::move(response)](const Result<>& stored) {
        respond(stored ? response : problem(stored.error()));
      });
  return {};
}

Result<JsonObject> view_secret(const Endpoint& endpoint) {
  if (const auto& own = endpoint.destination.secret) return JsonObject{{"key", own->reveal()}};
  return fail(Code::forbidden,
              "This endpoint signs with its tenant's secret, which is never shown.");
}

Result<JsonObject> view_headers(const Endpoint& endpoint) {
  JsonObject shown;
  std::vector<std::string> sensitive;
  for (const auto& [name, value] : endpoint.destination.credentials.headers) {
    if (has_name(sensitive_headers, name)) {
      sensitive.push_back(name);
    } else {
      shown.add(name, value.reveal());
    }
  }
  return JsonObject{{"headers", shown}, {"sensitive", sensitive}};
}

Result<Registration> plan_rotation(const Call& call, std::string_view body) {
  constexpr std::int64_t longest_grace = 7 * 24h / 1s;
  const auto* endpoint = HS_TRY(endpoint_of(call, call.id));
  const auto fields = HS_TRY(body_fields(body, rotation_fields, call.services));
  HS_TRY(check_is_hmac_secret(fields, "key"));
  JsonObject ours{{"secret", fields.json("key")}};
  if (const auto seconds = HS_TRY(fields.whole_number("gracePeriodSeconds", 0, longest_grace)))
    ours.add("overlap", Duration(*seconds * 1s));
  audit_as(call, *endpoint);
  auto planned = routes::plan_endpoint_rotation(call.services, call.services.registry.directory(),
                                                endpoint->id.text(), ours.source());
  if (!planned) return Failure(with_field_renamed(std::move(planned).error(), "secret", "key"));
  // Whoever rotates a secret is shown the new one, as in hookspool's own API.
  planned->response = json_response(200, HS_TRY(view_secret(planned->change.endpoints.at(0))));
  return planned;
}

Result<Registration> plan_headers(const Call& call, std::string_view body, Extent extent) {
  constexpr std::size_t most_deleted = 100;
  const auto* endpoint = HS_TRY(endpoint_of(call, call.id));
  const auto fields = HS_TRY(body_fields(body, header_fields, call.services));
  const auto given = fields.json("headers");
  if (!given || given->kind() != JsonValue::Kind::object)
    return missing_field("headers", R"("headers": {"X-Shop": "7"})");
  auto replaced = HS_TRY(fields.read_list("deleteHeaders", most_deleted, parse_label))
                      .value_or(std::vector<std::string>());

  std::vector<Json> headers;
  for (auto members = given->children(); const auto member = members.next();) {
    replaced.push_back(member->name);
    if (member->value.kind() != JsonValue::Kind::null)
      headers.push_back(JsonObject{{"name", member->name}, {"value", member->value}});
  }
  // An item without a value keeps the stored one.
  for (const auto& stored : endpoint->destination.credentials.headers) {
    if (extent == Extent::mentioned && !has_name(replaced, stored.name))
      headers.push_back(JsonObject{{"name", stored.name}});
  }
  audit_as(call, *endpoint);
  const JsonObject ours{{"headers", headers}};
  auto planned = HS_TRY(routes::plan_endpoint(call.services, call.caller, endpoint, ours.source()));
  planned.response = {.status = 204};
  return planned;
}

}  // namespace

Result<> check_may_read_secrets(const Caller& caller, const Endpoint& endpoint) {
  if (caller.role != Role::admin || caller.is_portal_link)
    return fail(Code::forbidden, "Only an admin's key can read a secret.");
  if (endpoint.has_readable_secrets) return {};
  return fail(Code::forbidden,
              "This endpoint was made through hookspool's own API, which promises never to show "
              "its secret or its headers again. If the secret is lost, rotate it, and give a `key` "
              "of your own.");
}

JsonObject headers_with_values(const Endpoint& endpoint) {
  JsonObject headers;
  for (const auto& [name, value] : endpoint.destination.credentials.headers)
    headers.add(name, value.reveal());
  return headers;
}

Result<> get_secret(Call& call) {
  return reveal(call, view_secret);
}

Result<> rotate_secret(Call& call) {
  return change_directory(call, plan_rotation);
}

Result<> get_headers(Call& call) {
  return reveal(call, view_headers);
}

Result<> put_headers(Call& call) {
  return change_directory(call, [](const Call& asked, std::string_view body) {
    return plan_headers(asked, body, Extent::whole);
  });
}

Result<> patch_headers(Call& call) {
  return change_directory(call, [](const Call& asked, std::string_view body) {
    return plan_headers(asked, body, Extent::mentioned);
  });
}

}  // namespace hookspool::svix
