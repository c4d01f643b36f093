#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "client/listing.hpp"
#include "client/request_parts.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

std::vector<Flag> quota_flags() {
  return {{"--events", "RATE", "How fast it may submit events, such as 100/s, or none"},
          {"--pending", "N", "How many pending deliveries it may have, or none"},
          {"--endpoints", "N", "How many endpoints it may have, or none"}};
}

Result<std::string> tenant_path_of(const Arguments& arguments) {
  const auto id = arguments.last("--tenant").value_or("");
  if (id.empty()) return invalid("Give a tenant's id. `hookspool tenant list` shows them.");
  return "/v1/tenants/" + percent_encode(id);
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
  print_record(JsonValue::of_checked(flat.source()));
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
               {"NAME", "name"}});
  HS_TRY(listing.walk(daemon, [&](const std::vector<JsonValue>& tenants) {
    const JsonObject page{{"items", Json::array(tenants, flat_tenant)}};
    table.print(items_of(JsonValue::of_checked(page.source())));
    return true;
  }));
  return {};
}

Result<> show_tenant(AdminClient& daemon, const Arguments& arguments) {
  const auto path = HS_TRY(tenant_path_of(arguments));
  return print_tenant(arguments, HS_TRY(daemon.get(path)));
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

Result<> set_quota(AdminClient& daemon, const Arguments& arguments) {
  if (query_of(arguments, quota_flags()).empty())
    return invalid("Say what to change, such as --events 100/s or --pending none.");
  const auto path = HS_TRY(tenant_path_of(arguments));
  // A PUT replaces the whole quota, and would create a tenant whose id was mistyped. Reading the
  // tenant first gives the limits that stay, and refuses such an id.
  const auto tenant = HS_TRY(daemon.get(path));
  JsonObject quota;
  for (const auto& flag : quota_flags()) {
    const auto name = field_of(flag.name);
    auto limit = quota_limit_of(tenant.json(), name);
    if (const auto text = arguments.last(flag.name)) limit = HS_TRY(parse_quota_limit(flag, *text));
    if (limit.source() != "null") quota.add(name, limit);
  }
  const JsonObject body{{"quota", quota}};
  return print_tenant(arguments, HS_TRY(daemon.call("PUT", path, body.source())));
}

Result<> set_default_profile(AdminClient& daemon, const Arguments& arguments) {
  const auto name = arguments.last("--profile").value_or("");
  if (trim(name).empty()) return invalid("The profile is empty. To remove the default, give none.");
  const auto path = HS_TRY(tenant_path_of(arguments));
  // A PUT would create a tenant whose id was mistyped.
  HS_TRY(daemon.get(path));
  const JsonObject body{{"default_profile", name == "none" ? Json() : Json(name)}};
  return print_tenant(arguments, HS_TRY(daemon.call("PUT", path, body.source())));
}

Result<> flush_tenant_callbacks(AdminClient& daemon, const Arguments& arguments) {
  const auto path = HS_TRY(tenant_path_of(arguments));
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
  command.flags.insert(command.flags.begin(), {.name = "--tenant",
                                               .value_name = "ID",
                                               .help = "The tenant",
                                               .is_operand = true,
                                               .is_required = true});
  return with_daemon(std::move(command), run);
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
       .flags = {{.name = "--profile",
                  .value_name = "NAME",
                  .help = "The profile, or none for the daemon's default",
                  .is_operand = true,
                  .is_required = true}}},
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
          .summary = "Show tenants, set their quotas and profiles, and flush their callbacks",
          .examples =
              "  hookspool tenant list\n"
              "  hookspool tenant quota acme --events 100/s\n"
              "  hookspool tenant flush-callbacks acme",
          .subcommands = {with_daemon({.name = "list",
                                       .summary = "List the tenants, with their quotas",
                                       .examples = "  hookspool tenant list"},
                                      list_tenants),
                          for_one_tenant({.name = "show",
                                          .summary = "Print its fields and its quota",
                                          .examples = "  hookspool tenant show acme"},
                                         show_tenant),
                          tenant_quota_command(), default_profile_command(),
                          flush_callbacks_command()}};
}

}  // namespace hookspool
