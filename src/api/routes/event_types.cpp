// The catalogue of event types.

#include <array>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "hookspool/api/plans.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/intake/metadata_fields.hpp"
#include "hookspool/intake/subscriptions.hpp"
#include "listing.hpp"

namespace hookspool::routes {
namespace {

/// The last three are taken so that an answer can be sent back as it came.
constexpr auto event_type_fields =
    std::to_array<std::string_view>({"description", "schema", "example", "archived", "metadata",
                                     "name", "created_at", "updated_at"});
constexpr auto event_type_parameters =
    std::to_array<std::string_view>({"limit", "cursor", "archived"});

/// Every node keeps the whole catalogue in memory.
constexpr std::size_t most_event_types = 5000;
constexpr std::size_t longest_type_description = 4000;
constexpr std::size_t largest_type_json = 64 * kib;
constexpr std::size_t largest_type_page = 4 * mib;

JsonObject view_event_type(const EventType& type) {
  JsonObject object{{"name", type.name},
                    {"description", Json::or_null(type.description)},
                    {"schema", Json::of_checked_or_null(type.schema)},
                    {"example", Json::of_checked_or_null(type.example)},
                    {"archived", type.is_archived},
                    {"created_at", type.created_at},
                    {"updated_at", type.updated_at}};
  if (!type.metadata.empty()) object.add("metadata", show_metadata(type.metadata));
  return object;
}

Result<std::string> parse_type_description(std::string_view text) {
  if (count_characters(text) <= longest_type_description) return std::string(text);
  return invalid(
      fmt::format("This is longer than {} characters. Shorten it.", longest_type_description));
}

/// The field's JSON as it came. Empty if it has no value.
Result<std::string> read_json_source(const Fields& fields, std::string_view name) {
  const auto value = fields.json(name);
  if (!value || !fields.has_value(name)) return std::string();
  if (value->source().size() <= largest_type_json) return std::string(value->source());
  return in_field(
      std::string(name),
      {.detail = fmt::format("This is larger than {} KiB. Shorten it.", largest_type_json / kib)});
}

Result<EventType> read_entry(std::string_view name, const Fields& fields) {
  EventType type;
  type.name = HS_TRY(within("name", parse_type(name)));
  if (HS_TRY(fields.read("name", parse_type)).value_or(type.name) != type.name) {
    return in_field("name", {.detail = "This differs from the name in the path. A type cannot be "
                                       "renamed. Add the new one, and archive the old."});
  }
  type.description = HS_TRY(fields.read("description", parse_type_description)).value_or("");
  type.schema = HS_TRY(read_json_source(fields, "schema"));
  if (!type.schema.empty() && !type.schema.starts_with('{')) {
    return in_field("schema",
                    {.detail = R"(A JSON Schema is an object, such as {"type": "object"}. Give it )"
                               "as JSON, and not inside a string."});
  }
  type.example = HS_TRY(read_json_source(fields, "example"));
  type.is_archived = HS_TRY(read_flag(fields, "archived"));
  type.metadata = HS_TRY(read_metadata(fields));
  return type;
}

}  // namespace

Result<Registration> plan_event_type(const Services& services, std::string_view name,
                                     std::string_view body) {
  const auto fields = HS_TRY(fields_of(body, event_type_fields, services.rules.limits));
  auto type = HS_TRY(read_entry(name, fields));
  const Directory& directory = services.registry.directory();
  const Time now = services.clock.now();
  const auto* before = directory.find_event_type(type.name);
  if (before == nullptr && directory.event_types().size() >= most_event_types) {
    return fail(Code::conflict,
                fmt::format("The catalogue is full, at {} types. Delete some. A type should not "
                            "have an id in it.",
                            most_event_types));
  }
  type.created_at = before != nullptr ? before->created_at : now;
  type.updated_at = now;
  auto response = json_response(before != nullptr ? 200 : 201, view_event_type(type));
  return Registration{.change = {.event_types = {std::move(type)}},
                      .response = std::move(response)};
}

Result<> put_event_type(Call& call) {
  auto body = HS_TRY(call.take_text());
  register_change(call, [&services = call.services, name = call.id, body = std::move(body)](
                            const Directory&) { return plan_event_type(services, name, body); });
  return {};
}

Result<> list_event_types(Call& call) {
  const auto query = HS_TRY(call.query(event_type_parameters));
  const auto limit = HS_TRY(read_limit(query));
  const auto cursor = HS_TRY(query.text("cursor"));
  const bool with_archived = HS_TRY(read_flag(query, "archived"));

  const auto& all = call.services.registry.directory().event_types();
  std::vector<Json> page;
  std::size_t bytes = 0;
  std::string_view last;
  Json next_cursor;
  for (auto next = all.upper_bound(cursor); next != all.end(); ++next) {
    if (next->second.is_archived && !with_archived) continue;
    if (page.size() == limit || bytes >= largest_type_page) {
      next_cursor = last;
      break;
    }
    bytes += page.emplace_back(view_event_type(next->second)).source().size();
    last = next->first;
  }
  call.respond(json_response(200, view_page(page, next_cursor)));
  return {};
}

Result<> get_event_type(Call& call) {
  const auto* type = call.services.registry.directory().find_event_type(call.id);
  if (type == nullptr) return not_found("event type", call.id);
  call.respond(json_response(200, view_event_type(*type)));
  return {};
}

Result<> delete_event_type(Call& call) {
  register_change(call, [name = call.id](const Directory& directory) -> Result<Registration> {
    if (directory.find_event_type(name) == nullptr) return not_found("event type", name);
    return Registration{.change = {.removed_event_types = {name}}, .response = {.status = 204}};
  });
  return {};
}

}  // namespace hookspool::routes
