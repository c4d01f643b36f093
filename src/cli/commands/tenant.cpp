#include <cstdint>
#include <functional>
#include <limits>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "client/listing.hpp"
#include "client/request_parts.hpp"
#include "erase.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "portal_link.hpp"
#include "statistics.hpp"

namespace hookspool {
namespace {

std::vector<Flag> quota_flags() {
  return {{"--events", "RATE", "How fast it may submit events, such as 100/s, or none"},
          {"--pending", "N", "How many pending deliveries it may have, or none"},
          {"--endpoints", "N", "How many endpoints it may have, or none"}};
}

/// One limit of a tenant's quota, or null if it has no such limit.
Json quota_limit_of(const JsonValue& tenant, std::string_view name) {
  const auto quota = tenant.member("quota");
  if (!quota || quota->kind() != JsonValue::Kind::object) return {};
  return quota->member(name);
}

/// The tenant with the limits of its quota as members of its own, for printing.
JsonObject flat_tenant(const JsonValue& tenant) {
  JsonObject flat;
  for (auto members = tenant.children(); const auto member = members.next();) {
    if (member->name != "quota") flat.add(member->name, member->value);
  }
  for (const auto& flag : quota_flags()) {
    const auto name = field_of(flag.name);
    const auto limit = quota_limit_of(tenant, name);
    flat.add("quota." + name, limit.source() == "null" ? Json("none") : limit);
  }
  return flat;
}

Result<> print_tenant(const Arguments& arguments, const Answer& tenant) {
  if (arguments.has("--json")) {
    fmt::print("{}\n", tenant.body);
    return {};
  }
  const auto flat = flat_tenant(tenant.json());
  print_with_secret(JsonValue::of_checked(flat.source()));
  return {};
}

Result<> list_tenants(AdminClient& daemon, const Arguments& arguments) {
  const Listing listing{.target = "/v1/tenants?"};
  if (arguments.has("--json")) return listing.print_json(daemon);
  Table table({{"TENANT", "id"},
               {"EVENTS", "quota.events"},
               {"PENDING", "quota.pending"},
               {"ENDPOINTS", "quota.endpoints"},
               {"CREATED", "created_at"},
               {"ALIAS", "alias"},
               {"NAME", "name"}});
  return listing.print_table(daemon, std::move(table), "There is no tenant.", flat_tenant);
}

Result<> show_tenant(AdminClient& daemon, const Arguments& arguments) {
  const auto path = HS_TRY(tenant_path(arguments));
  const auto tenant = HS_TRY(daemon.get(path));
  HS_TRY(print_tenant(arguments, tenant));
  if (arguments.has("--json")) return {};
  fmt::print("\n");
  return show_activity(daemon, arguments, path);
}

Result<> show_tenant_activity(AdminClient& daemon, const Arguments& arguments) {
  return show_activity(daemon, arguments, HS_TRY(tenant_path(arguments)));
}

Result<Json> parse_quota_limit(const Flag& flag, std::string_view text) {
  if (text == "none") return Json();
  // The daemon takes "" as no value, so an unset variable in a script would lift the limit.
  if (text.empty()) return invalid(flag.name + " is empty. To lift the limit, give none.");
  if (flag.name == "--events") return Json(text);
  const auto number = parse_whole_number(text, 0, std::numeric_limits<std::int64_t>::max());
  if (!number)
    return invalid(
        fmt::format("{}: {} is neither a whole number nor none.", flag.name, excerpt(text)));
  return Json(*number);
}

/// The quota of `tenant`, with the limits that the flags change.
Result<JsonObject> changed_quota(const Arguments& arguments, const JsonValue& tenant) {
  JsonObject quota;
  for (const auto& flag : quota_flags()) {
    const auto name = field_of(flag.name);
    auto limit = quota_limit_of(tenant, name);
    if (const auto text = arguments.last(flag.name)) limit = HS_TRY(parse_quota_limit(flag, *text));
    if (limit.source() != "null") quota.add(name, limit);
  }
  return quota;
}

std::vector<Flag> new_tenant_flags() {
  return {{"--name", "TEXT", "Its name, for people"},
          {"--alias", "NAME", "A second name, which works in place of its id"},
          {"--secret", "SECRET", "The secret that signs its callbacks (a generated one)"},
          {"--default-profile", "NAME", "The profile of its callbacks and new endpoints"}};
}

Result<> add_tenant(AdminClient& daemon, const Arguments& arguments) {
  const auto path = HS_TRY(tenant_path(arguments));
  // A PUT would change a tenant that exists, which may be another customer.
  if (HS_TRY(daemon.find(path))) {
    return invalid(fmt::format("The tenant {} exists already. `hookspool tenant show` prints it.",
                               excerpt(arguments.last("--tenant").value_or(""))));
  }
  auto body = body_of(arguments, new_tenant_flags());
  if (const auto text = arguments.last("--metadata"))
    body.add("metadata", HS_TRY(parse_json_flag("--metadata", *text)));
  const auto quota = HS_TRY(changed_quota(arguments, JsonValue::of_checked("{}")));
  if (!quota.empty()) body.add("quota", quota);
  return print_tenant(arguments, HS_TRY(daemon.call("PUT", path, body.source())));
}

/// Sets one field. The tenant is read first, because a PUT would create one whose id was mistyped.
Result<> change_tenant(AdminClient& daemon, const Arguments& arguments, std::string_view field,
                       const std::function<Result<Json>(const JsonValue& tenant)>& value_for) {
  const auto path = HS_TRY(tenant_path(arguments));
  const auto tenant = HS_TRY(daemon.get(path));
  const auto value = HS_TRY(value_for(tenant.json()));
  const JsonObject body{{field, value}};
  return print_tenant(arguments, HS_TRY(daemon.call("PUT", path, body.source())));
}

/// Sets `field` to the text of its flag, or removes it if that flag is not given.
Result<> set_tenant_text(AdminClient& daemon, const Arguments& arguments, std::string_view field) {
  const auto text = arguments.last(fmt::format("--{}", field));
  if (text && trim(*text).empty())
    return invalid(fmt::format("The {0} is empty. To remove the {0}, give --clear.", field));
  return change_tenant(daemon, arguments, field, [&](const JsonValue&) { return Json(text); });
}

Result<> set_tenant_name(AdminClient& daemon, const Arguments& arguments) {
  return set_tenant_text(daemon, arguments, "name");
}

Result<> set_tenant_alias(AdminClient& daemon, const Arguments& arguments) {
  return set_tenant_text(daemon, arguments, "alias");
}

Result<> set_tenant_metadata(AdminClient& daemon, const Arguments& arguments) {
  const auto text = arguments.last("--metadata").value_or("null");
  Json metadata = HS_TRY(parse_json_flag("--metadata", text));
  return change_tenant(daemon, arguments, "metadata", [&](const JsonValue&) { return metadata; });
}

Result<> set_quota(AdminClient& daemon, const Arguments& arguments) {
  if (query_of(arguments, quota_flags()).empty())
    return invalid("Say what to change, such as --events 100/s or --pending none.");
  return change_tenant(daemon, arguments, "quota",
                       [&](const JsonValue& tenant) { return changed_quota(arguments, tenant); });
}

Result<> set_default_profile(AdminClient& daemon, const Arguments& arguments) {
  const auto name = arguments.last("--profile").value_or("");
  if (trim(name).empty()) return invalid("The profile is empty. To remove the default, give none.");
  return change_tenant(daemon, arguments, "default_profile",
                       [&](const JsonValue&) { return name == "none" ? Json() : Json(name); });
}

Result<> rotate_tenant_secret(AdminClient& daemon, const Arguments& arguments) {
  // Whoever only wants to look the secret up must not replace it by asking.
  if (!arguments.has("--rotate")) {
    return invalid(
        "A stored secret is never shown again. To replace it with a new one, which the tenant's "
        "receivers will then need, add --rotate.");
  }
  const auto path = HS_TRY(tenant_path(arguments)) + "/rotate-secret";
  const auto body = body_of(arguments, rotation_flags());
  return print_tenant(arguments, HS_TRY(daemon.call("POST", path, body.source())));
}

Result<> delete_tenant(AdminClient& daemon, const Arguments& arguments) {
  const auto path = HS_TRY(tenant_path(arguments));
  return delete_record(daemon, arguments, path,
                       "It is deleted with its endpoints, keys and portal links, and its pending "
                       "deliveries are cancelled.\nIts log stays until the retention is over. "
                       "`hookspool tenant erase` erases the data in it.");
}

Result<> flush_tenant_callbacks(AdminClient& daemon, const Arguments& arguments) {
  const auto path = HS_TRY(tenant_path(arguments));
  if (arguments.last("--origin") == "")
    return invalid("--origin is empty. Give a URL, or leave it out to flush every origin.");
  JsonObject body;
  if (const auto origin = arguments.last("--origin")) body.add("origin", *origin);
  const auto answer = HS_TRY(daemon.call("POST", path + "/flush-callbacks", body.source()));
  if (arguments.has("--json")) {
    fmt::print("{}\n", answer.body);
    return {};
  }
  fmt::print("{} due now.\n", counted(count_of(answer.json(), "count"), "retry is", "retries are"));
  return {};
}

/// Makes `command` one whose operand is a tenant.
Command for_one_tenant(Command command, Result<> (*run)(AdminClient&, const Arguments&)) {
  command.flags.insert(command.flags.begin(), tenant_operand());
  return with_daemon(std::move(command), run);
}

Command add_tenant_command() {
  auto flags = new_tenant_flags();
  flags.push_back({"--metadata", "JSON", "An object of strings, for your own use"});
  for (auto& flag : quota_flags()) flags.push_back(std::move(flag));
  return for_one_tenant(
      {.name = "add",
       .summary = "Create a tenant, and print its secret this once",
       .examples = "  hookspool tenant add acme --name 'Acme Ltd' --events 100/s --endpoints 50",
       .flags = std::move(flags)},
      add_tenant);
}

/// The flags of a command that sets one field to its operand, or removes it.
std::vector<Flag> operand_or_clear(std::string flag, std::string value_name, std::string help) {
  auto clear_help = "Remove its " + field_of(flag);
  auto operand = required_operand(std::move(flag), std::move(value_name), std::move(help));
  operand.excludes = "--clear";
  return {std::move(operand), {"--clear", "", std::move(clear_help)}};
}

Command tenant_name_command() {
  return for_one_tenant({.name = "name",
                         .summary = "Change its name. Its id stays",
                         .examples = "  hookspool tenant name acme 'Acme Ltd'",
                         .flags = operand_or_clear("--name", "TEXT", "Its name, for people")},
                        set_tenant_name);
}

Command tenant_alias_command() {
  return for_one_tenant({.name = "alias",
                         .summary = "Give it a second name, which works in place of its id",
                         .examples = "  hookspool tenant alias acme customer-1042",
                         .flags = operand_or_clear("--alias", "NAME", "The alias")},
                        set_tenant_alias);
}

Command tenant_metadata_command() {
  return for_one_tenant({.name = "metadata",
                         .summary = "Replace the texts that you keep on it for your own use",
                         .examples = R"(  hookspool tenant metadata acme '{"plan": "gold"}')",
                         .flags = operand_or_clear("--metadata", "JSON", "An object of strings")},
                        set_tenant_metadata);
}

Command tenant_secret_command() {
  auto flags = rotation_flags();
  flags.insert(flags.begin(), {"--rotate", "", "Replace the secret"});
  flags.push_back(idempotency_flag());
  return for_one_tenant({.name = "secret",
                         .summary = "Give it a new secret, and print that this once",
                         .examples = "  hookspool tenant secret acme --rotate --overlap 1h",
                         .flags = std::move(flags)},
                        rotate_tenant_secret);
}

Command tenant_quota_command() {
  return for_one_tenant(
      {.name = "quota",
       .summary = "Change the limits of its quota that are named",
       .examples = "  hookspool tenant quota acme --events 100/s --pending 100000 --endpoints 50\n"
                   "  hookspool tenant quota acme --pending none",
       .flags = quota_flags()},
      set_quota);
}

Command default_profile_command() {
  return for_one_tenant(
      {.name = "default-profile",
       .summary = "Set the profile of its callbacks and new endpoints that name none",
       .examples = "  hookspool tenant default-profile acme github\n"
                   "  hookspool tenant default-profile acme none",
       .flags = {required_operand("--profile", "NAME",
                                  "The profile, or none for the daemon's default")}},
      set_default_profile);
}

Command flush_callbacks_command() {
  return for_one_tenant(
      {.name = "flush-callbacks",
       .summary = "Make the waiting retries of its callbacks due now",
       .examples = "  hookspool tenant flush-callbacks acme --origin https://shop.example",
       .flags = {{"--origin", "URL", "Only the callbacks to this URL's origin (all)"}}},
      flush_tenant_callbacks);
}

}  // namespace

Command tenant_command() {
  return {.name = "tenant",
          .summary = "Add, change and delete tenants, and give them a portal",
          .examples =
              "  hookspool tenant add acme --name 'Acme Ltd'\n"
              "  hookspool tenant portal-link add acme\n"
              "  hookspool tenant quota acme --events 100/s\n"
              "  hookspool tenant list",
          .subcommands = {
              with_daemon({.name = "list",
                           .summary = "List the tenants, with their quotas",
                           .examples = "  hookspool tenant list"},
                          list_tenants),
              add_tenant_command(),
              for_one_tenant({.name = "show",
                              .summary = "Print its fields, its quota and its last 24 hours",
                              .examples = "  hookspool tenant show acme"},
                             show_tenant),
              for_one_tenant({.name = "activity",
                              .summary = "Print its success rate, its latency and a chart",
                              .examples = "  hookspool tenant activity acme --window 7d",
                              .flags = {window_flag()}},
                             show_tenant_activity),
              tenant_name_command(), tenant_alias_command(), tenant_metadata_command(),
              tenant_quota_command(), default_profile_command(), tenant_secret_command(),
              portal_link_command(), flush_callbacks_command(), erase_tenant_command(),
              for_one_tenant({.name = "delete",
                              .summary = "Remove it with its endpoints and keys, and keep its log",
                              .examples = "  hookspool tenant delete acme"},
                             delete_tenant)}};
}

}  // namespace hookspool
