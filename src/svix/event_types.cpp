// What hookspool's catalogue has no field for is kept in the entry's metadata.

#include <array>
#include <ranges>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "changes.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/intake/metadata_fields.hpp"
#include "input.hpp"
#include "paging.hpp"
#include "routes.hpp"
#include "views.hpp"

namespace hookspool::svix {
namespace {

constexpr auto type_fields =
    std::to_array<std::string_view>({"name", "description", "schemas", "archived", "deprecated",
                                     "groupName", "featureFlag", "featureFlags"});

std::string noted(const EventType& type, std::string_view key) {
  const auto found = type.metadata.find(key);
  return found != type.metadata.end() ? found->second : "";
}

void note(EventType& type, const std::string& key, std::string value) {
  type.metadata.erase(key);
  if (!value.empty()) type.metadata.emplace(key, std::move(value));
}

JsonObject view_type(const EventType& type, bool with_content = true) {
  const auto joined_flags = noted(type, "feature_flags");
  std::vector<std::string> flags;
  for (const auto flag : std::views::split(joined_flags, ','))
    flags.emplace_back(flag.begin(), flag.end());
  const auto version = noted(type, "schema_version");
  Json schemas;
  if (with_content && !type.schema.empty())
    schemas = JsonObject{{version.empty() ? "1" : version, Json::of_checked_or_null(type.schema)}};
  return {{"name", type.name},
          {"description", type.description},
          {"schemas", schemas},
          {"archived", type.is_archived},
          {"deprecated", noted(type, "deprecated") == "true"},
          {"groupName", Json::or_null(noted(type, "group_name"))},
          {"featureFlag", flags.empty() ? Json() : Json(flags.front())},
          {"featureFlags", Json::or_null(flags)},
          {"createdAt", type.created_at},
          {"updatedAt", type.updated_at}};
}

Result<> read_schemas(const Fields& fields, EventType& type) {
  // An example that was given through hookspool's own API is not part of the schema, and stays.
  if (example_in(type.schema, 0)) type.example.clear();
  type.schema.clear();
  note(type, "schema_version", "");
  const auto schemas = fields.json("schemas");
  if (!schemas || fields.is_blank("schemas")) return {};
  auto versions = schemas->children();
  const auto only = versions.next();
  if (schemas->kind() != JsonValue::Kind::object || versions.next()) {
    return in_field("schemas",
                    {.detail = R"(hookspool keeps one version of a schema. Give only the )"
                               R"(current one, as in {"1": {"type": "object"}}.)"});
  }
  if (!only) return {};
  type.schema = only->value.source();
  if (only->name != "1") note(type, "schema_version", only->name);
  if (const auto example = example_in(type.schema, 0)) type.example = example->source();
  return {};
}

Result<> read_type(const Fields& fields, Extent extent, EventType& type) {
  constexpr std::size_t most_flags = 20;
  const Translation request(fields, extent);
  if (request.sets("description")) type.description = HS_TRY(fields.text("description"));
  if (request.sets("archived")) type.is_archived = HS_TRY(read_flag(fields, "archived"));
  if (request.sets("schemas")) HS_TRY(read_schemas(fields, type));
  if (request.sets("deprecated"))
    note(type, "deprecated", HS_TRY(read_flag(fields, "deprecated")) ? "true" : "");
  if (request.sets("groupName")) note(type, "group_name", HS_TRY(fields.label("groupName")));
  if (request.sets("featureFlag") || request.sets("featureFlags")) {
    const auto* name = fields.has_value("featureFlags") ? "featureFlags" : "featureFlag";
    const auto flags = HS_TRY(fields.read_list(name, most_flags, parse_label));
    note(type, "feature_flags", flags ? fmt::to_string(fmt::join(*flags, ",")) : "");
  }
  return {};
}

Result<Registration> plan_stored(const Call& call, const EventType& type) {
  const JsonObject ours{{"description", type.description},
                        {"schema", Json::of_checked_or_null(type.schema)},
                        {"example", Json::of_checked_or_null(type.example)},
                        {"archived", type.is_archived},
                        {"metadata", show_metadata(type.metadata)}};
  auto planned = HS_TRY(routes::plan_event_type(call.services, type.name, ours.source()));
  planned.response =
      json_response(planned.response.status, view_type(planned.change.event_types.at(0)));
  call.audit->set_subject(type.name);
  return planned;
}

Result<EventType> find_type(const Call& call, std::string_view name) {
  const auto* type = call.services.registry.directory().find_event_type(name);
  if (type == nullptr) return not_found("event type", name);
  return *type;
}

Result<Registration> plan_type(const Call& call, EventType type, std::string_view body,
                               Extent extent) {
  const auto fields = HS_TRY(body_fields(body, type_fields, call.services));
  HS_TRY(read_type(fields, extent, type));
  return plan_stored(call, type);
}

/// Making an archived type again brings it back.
Result<Registration> plan_new_type(const Call& call, std::string_view body) {
  const auto fields = HS_TRY(body_fields(body, type_fields, call.services));
  const auto name = HS_TRY(fields.label("name"));
  if (name.empty()) return missing_field("name", R"("name": "order.paid")");
  const auto before = find_type(call, name);
  if (before && !before->is_archived) {
    return fail(Code::conflict,
                fmt::format("There is an event type {} already. Change it with PUT or PATCH.",
                            excerpt(name)));
  }
  auto planned =
      HS_TRY(plan_type(call, before.value_or(EventType{.name = name}), body, Extent::whole));
  planned.response.status = 201;
  return planned;
}

Result<Registration> plan_type_removal(const Call& call, std::string_view /*body*/) {
  auto type = HS_TRY(find_type(call, call.id));
  Registration planned{.change = {.removed_event_types = {type.name}}};
  type.is_archived = true;
  if (!HS_TRY(query_flag(call.request, "expunge"))) planned = HS_TRY(plan_stored(call, type));
  planned.response = {.status = 204};
  return planned;
}

}  // namespace

Result<> list_event_types(Call& call) {
  auto page = HS_TRY(ListPage::asked_for(call.request, Order::ascending));
  HS_TRY(page.start<HexCursor>());
  const bool with_archived = HS_TRY(query_flag(call.request, "include_archived"));
  const bool with_content = HS_TRY(query_flag(call.request, "with_content"));
  std::vector<std::pair<std::string, const EventType*>> all;
  for (const auto& [name, type] : call.services.registry.directory().event_types()) {
    if (with_archived || !type.is_archived) all.emplace_back(to_hex(name), &type);
  }
  page.fill(std::move(all), [&](const EventType& type) { return view_type(type, with_content); });
  call.respond(std::move(page).response());
  return {};
}

Result<> create_event_type(Call& call) {
  return change_directory(call, plan_new_type);
}

Result<> get_event_type(Call& call) {
  call.respond(json_response(200, view_type(HS_TRY(find_type(call, call.id)))));
  return {};
}

Result<> put_event_type(Call& call) {
  return change_directory(call, [](const Call& asked, std::string_view body) {
    return plan_type(asked, find_type(asked, asked.id).value_or(EventType{.name = asked.id}), body,
                     Extent::whole);
  });
}

Result<> patch_event_type(Call& call) {
  return change_directory(call,
                          [](const Call& asked, std::string_view body) -> Result<Registration> {
                            auto before = HS_TRY(find_type(asked, asked.id));
                            return plan_type(asked, std::move(before), body, Extent::mentioned);
                          });
}

Result<> delete_event_type(Call& call) {
  return change_directory(call, plan_type_removal);
}

}  // namespace hookspool::svix
