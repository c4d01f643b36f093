#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "client/listing.hpp"
#include "client/request_parts.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

/// What the catalogue says of a type, apart from whether it is archived.
constexpr auto type_texts =
    std::to_array<std::string_view>({"description", "schema", "example", "metadata"});

Result<std::string> event_type_path(const Arguments& arguments) {
  const auto name = arguments.last("--type").value_or("");
  if (trim(name).empty())
    return invalid("Give an event type. `hookspool event-type list` shows them.");
  return "/v1/event-types/" + percent_encode(trim(name));
}

void print_event_type(const Arguments& arguments, const Answer& type) {
  if (arguments.has("--json")) {
    fmt::print("{}\n", type.body);
    return;
  }
  print_record(type.json(), {"schema", "example"});
  for (const std::string_view name : {"schema", "example"}) {
    if (const auto json = type.json().member(name); json && json->kind() != JsonValue::Kind::null)
      print_lines(name, json->source());
  }
}

Result<> list_event_types(AdminClient& daemon, const Arguments& arguments) {
  const bool shows_archived = arguments.has("--archived");
  const Listing listing{.target =
                            shows_archived ? "/v1/event-types?archived=true&" : "/v1/event-types?"};
  if (arguments.has("--json")) return listing.print_json(daemon);
  std::vector<Column> columns{{"TYPE", "name"}, {"DESCRIPTION", "description"}};
  if (shows_archived) columns.insert(columns.begin() + 1, {"ARCHIVED", "archived"});
  return listing.print_table(
      daemon, Table(std::move(columns)),
      "The catalogue has no type. Add one with `hookspool event-type put TYPE`.");
}

Result<> list_unlisted_types(AdminClient& daemon, const Arguments& arguments) {
  const Listing listing{.target = "/v1/unlisted-types?"};
  if (arguments.has("--json")) return listing.print_json(daemon);
  return listing.print_table(daemon,
                             Table({{"TYPE", "name"}, {"LAST SUBMITTED", "last_submitted_at"}}),
                             "Every type in the log is in the catalogue.");
}

Result<> show_event_type(AdminClient& daemon, const Arguments& arguments) {
  const auto path = HS_TRY(event_type_path(arguments));
  print_event_type(arguments, HS_TRY(daemon.get(path)));
  return {};
}

/// What the flags make of one of `type_texts`. Nothing if they leave it as it is.
Result<std::optional<Json>> given_type_text(const Arguments& arguments, std::string_view name) {
  const auto flag = fmt::format("--{}", name);
  const auto file = arguments.last(flag + "-file");
  const auto text = arguments.last(flag);
  if (const auto cleared = arguments.all("--clear"); std::ranges::count(cleared, name) > 0) {
    if (text || file) return invalid(fmt::format("The {} is both given and cleared.", name));
    return std::optional(Json());
  }
  if (file) return std::optional(HS_TRY(read_json_file(flag + "-file", *file)));
  if (!text) return std::nullopt;
  if (name == "description") return std::optional(Json(*text));
  return std::optional(Json(HS_TRY(parse_json_flag(flag, *text))));
}

/// A PUT replaces the whole entry, so whatever the flags do not name is sent again from `before`.
Result<> replace_event_type(AdminClient& daemon, const Arguments& arguments,
                            const JsonValue& before, bool is_archived) {
  JsonObject body{{"archived", is_archived}};
  for (const auto name : type_texts) {
    const auto given = HS_TRY(given_type_text(arguments, name));
    body.add(name, given.value_or(Json(before.member(name))));
  }
  const auto path = HS_TRY(event_type_path(arguments));
  print_event_type(arguments, HS_TRY(daemon.call("PUT", path, body.source())));
  return {};
}

Result<> put_event_type(AdminClient& daemon, const Arguments& arguments) {
  for (const auto& name : arguments.all("--clear")) {
    if (std::ranges::count(type_texts, name) == 0) {
      return invalid(fmt::format("--clear: {} is not a field. {}", excerpt(name),
                                 suggest_name(name, type_texts)));
    }
  }
  const auto path = HS_TRY(event_type_path(arguments));
  const auto before = HS_TRY(daemon.find(path)).value_or(Answer{.body = "{}"});
  return replace_event_type(daemon, arguments, before.json(),
                            text_of(before.json(), "archived") == "true");
}

Result<> archive_event_type(AdminClient& daemon, const Arguments& arguments) {
  const auto path = HS_TRY(event_type_path(arguments));
  const auto before = HS_TRY(daemon.get(path));
  return replace_event_type(daemon, arguments, before.json(), !arguments.has("--undo"));
}

Result<> delete_event_type(AdminClient& daemon, const Arguments& arguments) {
  const auto path = HS_TRY(event_type_path(arguments));
  return delete_record(daemon, arguments, path,
                       "It is out of the catalogue. Events of that type are still delivered.");
}

Command for_one_type(Command command, Result<> (*run)(AdminClient&, const Arguments&)) {
  command.flags.insert(command.flags.begin(), required_operand("--type", "TYPE", "The event type"));
  return with_daemon(std::move(command), run);
}

Command put_event_type_command() {
  return for_one_type(
      {.name = "put",
       .summary = "Add a type, or change the fields that are named",
       .examples =
           "  hookspool event-type put order.shipped --description 'A parcel has left.'\n"
           "  hookspool event-type put order.shipped --example-file order.json --clear schema",
       .flags = {{"--description", "TEXT", "When it is sent, for customers"},
                 {"--example", "JSON", "Sample data, which a test event of this type has"},
                 {.name = "--example-file",
                  .value_name = "FILE",
                  .help = "The same from a file. - is standard input",
                  .excludes = "--example"},
                 {"--schema", "JSON", "A JSON Schema of its data, for customers"},
                 {.name = "--schema-file",
                  .value_name = "FILE",
                  .help = "The same from a file. - is standard input",
                  .excludes = "--schema"},
                 {"--metadata", "JSON", "An object of strings, for your own use"},
                 {"--clear", "FIELD", "Remove the description, example, schema or metadata"}}},
      put_event_type);
}

}  // namespace

Command event_type_command() {
  return {
      .name = "event-type",
      .summary = "Keep the catalogue of event types that customers choose from",
      .examples =
          "  hookspool event-type put order.shipped --description 'A parcel has left.'\n"
          "  hookspool event-type list\n"
          "  hookspool event-type unlisted",
      .subcommands = {
          with_daemon({.name = "list",
                       .summary = "List the catalogue",
                       .examples = "  hookspool event-type list",
                       .flags = {{"--archived", "", "Include the archived types"}}},
                      list_event_types),
          for_one_type({.name = "show",
                        .summary = "Print its description, schema and example",
                        .examples = "  hookspool event-type show order.shipped"},
                       show_event_type),
          put_event_type_command(),
          for_one_type({.name = "archive",
                        .summary = "Stop offering it to customers",
                        .examples = "  hookspool event-type archive order.faxed",
                        .flags = {{"--undo", "", "Offer it again"}}},
                       archive_event_type),
          for_one_type({.name = "delete",
                        .summary = "Take it out of the catalogue",
                        .examples = "  hookspool event-type delete order.faxed"},
                       delete_event_type),
          with_daemon({.name = "unlisted",
                       .summary = "List the types that were submitted and are not in the catalogue",
                       .examples = "  hookspool event-type unlisted"},
                      list_unlisted_types)}};
}

}  // namespace hookspool
