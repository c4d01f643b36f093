#include "portal_link.hpp"

#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "client/listing.hpp"
#include "client/request_parts.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

std::vector<Flag> link_flags() {
  return {{"--expires-in", "DURATION", "How long it works, up to 30d (1h)"},
          {"--name", "TEXT", "Who holds it, for the list and the audit trail"}};
}

Result<std::string> portal_links_path(const Arguments& arguments) {
  return HS_TRY(tenant_path(arguments)) + "/portal-links";
}

Result<> add_portal_link(AdminClient& daemon, const Arguments& arguments) {
  const auto path = HS_TRY(portal_links_path(arguments));
  auto body = body_of(arguments, link_flags());
  body.add("read_only", arguments.has("--read-only"));
  const auto link = HS_TRY(daemon.call("POST", path, body.source()));
  if (arguments.has("--json")) {
    fmt::print("{}\n", link.body);
    return {};
  }
  // The URL has the token in it.
  print_record(link.json(), {"token"});
  fmt::print("\nWhoever has this URL is signed in until it expires. It is not shown again.\n");
  return {};
}

Result<> list_portal_links(AdminClient& daemon, const Arguments& arguments) {
  const auto path = HS_TRY(portal_links_path(arguments));
  const Listing listing{.target = path + "?"};
  if (arguments.has("--json")) return listing.print_json(daemon);
  return listing.print_table(daemon,
                             Table({{"LINK", "id"},
                                    {"CREATED", "created_at"},
                                    {"EXPIRES", "expires_at"},
                                    {"READ ONLY", "read_only"},
                                    {"NAME", "name"}}),
                             "The tenant has no portal link that still works.");
}

Result<> revoke_portal_links(AdminClient& daemon, const Arguments& arguments) {
  if (arguments.has("--tenant")) {
    const auto path = HS_TRY(portal_links_path(arguments));
    return delete_record(daemon, arguments, path, "All of the tenant's portal links are revoked.");
  }
  const auto id = KeyId::parse(trim(arguments.last("--link").value_or("")));
  // The error does not repeat what was typed, since that may well be the link's URL.
  if (!id) {
    return invalid(
        "Give a link's id, which `hookspool tenant portal-link list` shows. To revoke all links of "
        "a tenant, give --tenant.");
  }
  return delete_record(daemon, arguments, "/v1/portal-links/" + id->text(),
                       "It is revoked, and opens nothing from now on.");
}

Command add_portal_link_command() {
  auto flags = link_flags();
  flags.insert(flags.begin(), tenant_operand());
  flags.push_back({"--read-only", "", "Its holder can look, and change nothing"});
  flags.push_back(idempotency_flag());
  return with_daemon({.name = "add",
                      .summary = "Make a link, and print its URL this once",
                      .examples = "  hookspool tenant portal-link add acme --expires-in 7d\n"
                                  "  hookspool tenant portal-link add acme --json | jq -r .url",
                      .flags = std::move(flags)},
                     add_portal_link);
}

}  // namespace

Command portal_link_command() {
  auto link = required_operand("--link", "LINK", "The link's id");
  link.excludes = "--tenant";
  return {.name = "portal-link",
          .summary = "Make and revoke links that sign a customer in to the portal",
          .examples =
              "  hookspool tenant portal-link add acme --expires-in 7d\n"
              "  hookspool tenant portal-link list acme\n"
              "  hookspool tenant portal-link revoke --tenant acme",
          .subcommands = {
              add_portal_link_command(),
              with_daemon({.name = "list",
                           .summary = "List the links that still work, without their URLs",
                           .examples = "  hookspool tenant portal-link list acme",
                           .flags = {tenant_operand()}},
                          list_portal_links),
              with_daemon({.name = "revoke",
                           .summary = "Revoke one link, or all of a tenant's, at once",
                           .examples = "  hookspool tenant portal-link revoke key_...\n"
                                       "  hookspool tenant portal-link revoke --tenant acme",
                           .flags = {link, {"--tenant", "ID", "Revoke all links of this tenant"}}},
                          revoke_portal_links)}};
}

}  // namespace hookspool
