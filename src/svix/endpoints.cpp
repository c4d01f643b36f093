#include <array>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "changes.hpp"
#include "errors.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "input.hpp"
#include "lookup.hpp"
#include "paging.hpp"
#include "routes.hpp"
#include "secrets.hpp"
#include "views.hpp"

namespace hookspool::svix {
namespace {

constexpr auto endpoint_fields = std::to_array<std::string_view>(
    {"url", "uid", "description", "metadata", "disabled", "filterTypes", "eventTypes", "channels",
     "rateLimit", "throttleRate", "secret", "headers"});

// hookspool's own API can set a finer rate and one more state than Svix's can show. A client that
// sends back what it was shown must not undo those, so the next two pass on only a difference.

Result<> translate_rate(const Fields& fields, const Endpoint* before, Translation& ours) {
  const auto name = HS_TRY(name_in_use(fields, "rateLimit", "throttleRate"));
  const auto rate = HS_TRY(fields.whole_number(name, 1, std::numeric_limits<std::uint16_t>::max()));
  if (ours.sets(name) && (before == nullptr || rate != throttle_rate_of(*before)))
    ours.add("rate_limit", rate ? Json(fmt::format("{}/s", *rate)) : Json());
  return {};
}

Result<> translate_state(const Fields& fields, const Endpoint* before, Translation& ours) {
  const bool is_disabled = HS_TRY(read_flag(fields, "disabled"));
  const bool was_disabled = before != nullptr && before->state == EndpointState::disabled;
  if (ours.sets("disabled") && is_disabled != was_disabled)
    ours.add("state", is_disabled ? EndpointState::disabled : EndpointState::active);
  return {};
}

/// Not even a PUT clears the secret or the headers, because they have routes of their own.
Result<> translate_secrets(const Fields& fields, const Endpoint* before, const Caller& caller,
                           Translation& ours) {
  HS_TRY(check_is_hmac_secret(fields, "secret"));
  if (fields.has_value("secret")) ours.copy("secret", "secret");
  if (fields.has_value("headers")) {
    ours.copy("headers", "headers");
  } else if (before != nullptr && check_may_read_secrets(caller, *before)) {
    // Stored headers follow a URL to another origin only if they are given again. Svix's clients
    // do not know that, so it is done for those who could have read them anyway.
    ours.add("headers", headers_with_values(*before));
  }
  return {};
}

/// In Svix a login is a part of the URL, so another URL replaces it. A URL is shown without its
/// login, so the one that was shown keeps it.
Result<> translate_login(const Fields& fields, const Endpoint* before, Translation& ours) {
  if (before == nullptr || !before->has_readable_secrets || !fields.has_value("url")) return {};
  if (HS_TRY(fields.text("url")) != before->destination.url.text()) ours.add("username", nullptr);
  return {};
}

/// hookspool's own advice is to send null, which does not clear the headers here.
Error with_advice_on_headers(Error error, const Fields& fields) {
  if (error.field != "headers" || fields.has_value("headers")) return error;
  if (error.code != Code::missing_field) return error;
  return in_field("headers", {.code = error.code,
                              .detail = "The stored ones are not sent to another origin. Give them "
                                        "again with the new `url`, or first remove them."})
      .value();
}

/// `before` is null for a new endpoint. `name_in_path` is as for `Translation::copy_uid`.
Result<Registration> plan_their_endpoint(const Call& call, const Endpoint* before,
                                         std::string_view body, Extent extent,
                                         std::string_view name_in_path = {}) {
  const auto* tenant = HS_TRY(application_of(call));
  const auto fields = HS_TRY(body_fields(body, endpoint_fields, call.services));
  Translation ours(fields, extent);
  ours.add("tenant", tenant->id);
  if (before == nullptr) ours.add("profile", "svix");
  for (const auto* name : {"url", "description", "metadata", "channels"}) ours.copy(name, name);
  ours.copy_uid(name_in_path);
  const auto types_field = HS_TRY(name_in_use(fields, "filterTypes", "eventTypes"));
  ours.copy(types_field, "events");
  HS_TRY(translate_rate(fields, before, ours));
  HS_TRY(translate_state(fields, before, ours));
  HS_TRY(translate_login(fields, before, ours));
  HS_TRY(translate_secrets(fields, before, call.caller, ours));

  auto planned = HS_TRY(routes::plan_endpoint(call.services, call.caller, before, ours.body())
                            .map_error([&](Error error) {
                              error = with_advice_on_headers(std::move(error), fields);
                              return with_field_renamed(std::move(error), "events", types_field);
                            }));
  Endpoint& endpoint = planned.change.endpoints.at(0);
  // The answer has no secret, so reading it later is the only way in which a client can learn it.
  if (before == nullptr) endpoint.has_readable_secrets = true;
  planned.response = json_response(planned.response.status, view_endpoint(endpoint));
  audit_as(call, endpoint);
  return planned;
}

}  // namespace

Result<> list_endpoints(Call& call) {
  const auto* tenant = HS_TRY(application_of(call));
  auto page = HS_TRY(ListPage::asked_for(call.request, Order::descending));
  HS_TRY(page.start<EndpointId>());
  std::vector<std::pair<std::string, const Endpoint*>> all;
  for (const auto* endpoint : call.services.registry.directory().endpoints_of(tenant->id))
    all.emplace_back(endpoint->id.text(), endpoint);
  page.fill(std::move(all), view_endpoint);
  call.respond(std::move(page).response());
  return {};
}

Result<> create_endpoint(Call& call) {
  return change_directory(call, [](const Call& asked, std::string_view body) {
    return plan_their_endpoint(asked, nullptr, body, Extent::whole);
  });
}

Result<> get_endpoint(Call& call) {
  call.respond(json_response(200, view_endpoint(*HS_TRY(endpoint_of(call, call.id)))));
  return {};
}

Result<> put_endpoint(Call& call) {
  return change_directory(call, [](const Call& asked, std::string_view body) {
    const auto* before = endpoint_of(asked, asked.id).value_or(nullptr);
    const bool is_named_by_uid = before == nullptr || before->alias == asked.id;
    return plan_their_endpoint(asked, before, body, Extent::whole, is_named_by_uid ? asked.id : "");
  });
}

Result<> patch_endpoint(Call& call) {
  return change_directory(call,
                          [](const Call& asked, std::string_view body) -> Result<Registration> {
                            const auto* before = HS_TRY(endpoint_of(asked, asked.id));
                            return plan_their_endpoint(asked, before, body, Extent::mentioned);
                          });
}

Result<> delete_endpoint(Call& call) {
  return change_directory(call, [](const Call& asked, std::string_view) -> Result<Registration> {
    const auto* endpoint = HS_TRY(endpoint_of(asked, asked.id));
    audit_as(asked, *endpoint);
    return Registration{.change = {.removed_endpoints = {endpoint->id}},
                        .response = {.status = 204}};
  });
}

}  // namespace hookspool::svix
