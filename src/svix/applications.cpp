#include "applications.hpp"

#include <algorithm>
#include <array>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "changes.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "input.hpp"
#include "lookup.hpp"
#include "paging.hpp"
#include "routes.hpp"
#include "views.hpp"

namespace hookspool::svix {
namespace {

constexpr auto application_fields =
    std::to_array<std::string_view>({"name", "uid", "metadata", "rateLimit", "throttleRate"});

/// `before` is null for a new application. `name_in_path` is as for `Translation::copy_uid`.
Result<Registration> plan_application(const Call& call, const Tenant* before, std::string_view body,
                                      Extent extent, std::string_view name_in_path = {}) {
  const Services& services = call.services;
  const auto fields = HS_TRY(body_fields(body, application_fields, services));
  for (const auto* name : {"rateLimit", "throttleRate"}) {
    if (!fields.has_value(name)) continue;
    return in_field(name, {.detail = "hookspool throttles endpoints, and not applications. Give "
                                     "each endpoint its rate, and leave this out."});
  }
  Translation ours(fields, extent);
  if (ours.sets("name") && fields.is_blank("name"))
    return missing_field("name", R"("name": "Acme")");
  ours.copy("name", "name");
  ours.copy("metadata", "metadata");
  ours.copy_uid(name_in_path);

  const auto id =
      before != nullptr ? before->id : format_id("app_", services.ids.next(services.clock.now()));
  auto planned = HS_TRY(routes::plan_tenant(services, call.caller, id, ours.body()));
  planned.response =
      json_response(planned.response.status, view_application(planned.change.tenants.at(0)));
  call.audit->set_tenant(id);
  call.audit->set_subject(id);
  return planned;
}

/// Plans the application that the path names, and that is not there.
Result<Registration> plan_named(const Call& call, std::string_view body) {
  const auto& name = call.ids.front();
  if (!call.caller.tenant.empty()) return not_found("application", name);
  return plan_application(call, nullptr, body, Extent::whole, name);
}

/// The application that a request with `get_if_exists` is to be answered with, or null.
Result<const Tenant*> existing_application(const Call& call, std::string_view body) {
  if (!HS_TRY(query_flag(call.request, "get_if_exists"))) return nullptr;
  const auto fields = HS_TRY(body_fields(body, application_fields, call.services));
  const auto uid = HS_TRY(fields.label("uid"));
  return call.services.registry.directory().find_named_tenant(uid);
}

Result<Registration> plan_creation(const Call& call, std::string_view body) {
  const auto* existing = HS_TRY(existing_application(call, body));
  if (existing == nullptr) return plan_application(call, nullptr, body, Extent::whole);
  call.audit->set_tenant(existing->id);
  return Registration{.response = json_response(200, view_application(*existing))};
}

/// Plans the `application` that a request for something else carries.
Result<Registration> plan_carried(const Call& call, std::string_view body) {
  if (application_of(call)) return fail(Code::conflict, "Another request has made it meanwhile.");
  if (call.caller.role != Role::admin && call.caller.tenant.empty()) {
    return fail(Code::forbidden,
                "There is no such application, and only an admin's key can make "
                "one. Make it first.");
  }
  auto planned = HS_TRY(within("application", plan_named(call, body)));
  if (planned.change.tenants.at(0).alias == call.ids.front()) return planned;
  return in_field(
      "application.uid",
      {.detail = fmt::format("This must be the name in the path, {}.", excerpt(call.ids.front()))});
}

/// Makes the application in a change of its own, with an audit entry of its own.
Result<> make_carried(const Call& call, std::string body, Respond done) {
  const auto* key = HS_TRY(call.key());
  Call making{.services = call.services,
              .request = {.body = std::move(body)},
              .caller = call.caller,
              .max_body_bytes = mib,
              .ids = call.ids,
              .respond = std::move(done),
              .audit = std::make_shared<Audit>(entry_of(key, "POST /api/v1/app"), nullptr)};
  return change_directory(making, plan_carried);
}

bool is_excluded(const Directory& directory, const Tenant& tenant, bool if_empty,
                 bool if_disabled) {
  if (!if_empty && !if_disabled) return false;
  const auto endpoints = directory.endpoints_of(tenant.id);
  if (endpoints.empty()) return if_empty;
  return if_disabled && std::ranges::all_of(endpoints, [](const Endpoint* endpoint) {
           return endpoint->state == EndpointState::disabled;
         });
}

}  // namespace

void ensure_application(Call& call, const std::optional<JsonValue>& application,
                        std::function<Result<>(Call&, const Tenant&)> then) {
  const auto waiting = std::make_shared<Call>(std::move(call));
  const auto go_on = [waiting, then = std::move(then)] {
    const auto started = application_of(*waiting).and_then(
        [&](const Tenant* tenant) { return then(*waiting, *tenant); });
    if (!started) waiting->respond(problem(started.error()));
  };
  const auto after_making = [waiting, go_on](Response made) {
    application_of(*waiting) ? go_on() : waiting->respond(std::move(made));
  };
  const bool is_carried = application && application->kind() != JsonValue::Kind::null;
  waiting->services.registry.catch_up(
      [waiting, go_on, after_making, is_carried, body = Json(application).source()](Result<> done) {
        if (done && (!is_carried || application_of(*waiting))) {
          go_on();
          return;
        }
        if (done) done = make_carried(*waiting, body, after_making);
        if (!done) waiting->respond(problem(done.error()));
      });
}

Result<> list_applications(Call& call) {
  auto page = HS_TRY(ListPage::asked_for(call.request, Order::ascending));
  HS_TRY(page.start<HexCursor>());
  const bool if_empty = HS_TRY(query_flag(call.request, "exclude_apps_with_no_endpoints"));
  const bool if_disabled = HS_TRY(query_flag(call.request, "exclude_apps_with_disabled_endpoints"));
  const Directory& directory = call.services.registry.directory();
  std::vector<std::pair<std::string, const Tenant*>> all;
  for (const auto& [id, tenant] : directory.tenants()) {
    if (call.caller.may_see(id) && !is_excluded(directory, tenant, if_empty, if_disabled))
      all.emplace_back(cursor_of_tenant(tenant), &tenant);
  }
  page.fill(std::move(all), view_application);
  call.respond(std::move(page).response());
  return {};
}

Result<> create_application(Call& call) {
  // Producers ask for their application before each message, so finding it must not cost a change.
  const auto body = HS_TRY(Call(call).take_text());
  const auto* existing = HS_TRY(existing_application(call, body));
  if (existing == nullptr) return change_directory(call, plan_creation);
  call.audit->waive();
  call.audit->set_tenant(existing->id);
  call.respond(json_response(200, view_application(*existing)));
  return {};
}

Result<> get_application(Call& call) {
  call.respond(json_response(200, view_application(*HS_TRY(application_of(call)))));
  return {};
}

Result<> put_application(Call& call) {
  return change_directory(call, [](const Call& asked, std::string_view body) {
    const auto before = application_of(asked);
    if (!before) return plan_named(asked, body);
    const bool is_named_by_uid = (*before)->alias == asked.ids.front();
    return plan_application(asked, *before, body, Extent::whole,
                            is_named_by_uid ? asked.ids.front() : "");
  });
}

Result<> patch_application(Call& call) {
  return change_directory(call,
                          [](const Call& asked, std::string_view body) -> Result<Registration> {
                            const auto* before = HS_TRY(application_of(asked));
                            return plan_application(asked, before, body, Extent::mentioned);
                          });
}

Result<> delete_application(Call& call) {
  return change_directory(call, [](const Call& asked, std::string_view) -> Result<Registration> {
    const auto* tenant = HS_TRY(application_of(asked));
    asked.audit->set_tenant(tenant->id);
    asked.audit->set_subject(tenant->id);
    return routes::plan_tenant_removal(asked.services.registry.directory(), tenant->id);
  });
}

}  // namespace hookspool::svix
