#include <algorithm>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "client/listing.hpp"
#include "client/local_time.hpp"
#include "client/request_parts.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

std::vector<Flag> key_flags() {
  return {
      {.name = "--role",
       .value_name = "ROLE",
       .help = "submit, read or admin",
       .is_operand = true,
       .is_required = true},
      {"--tenant", "ID", "The only tenant that it opens (all)"},
      {"--name", "TEXT", "Who holds it, for the list and the audit trail"},
      {"--expires-at", "TIME", "When it stops working, or how long from now, such as 90d (never)"},
      {"--callbacks", "WHICH", "any, own or none (any)"}};
}

bool is_limited_key(const JsonValue& key) {
  return !text_of(key, "expires_at").empty() || text_of(key, "callbacks") == "own" ||
         text_of(key, "callbacks") == "none";
}

Result<> list_keys(AdminClient& daemon, const Arguments& arguments) {
  const Listing listing{.target = "/v1/keys?"};
  if (arguments.has("--json")) return listing.print_json(daemon);

  // The columns for a key's limits are shown only if some key has one.
  bool shows_limits = false;
  HS_TRY(listing.walk(daemon, [&](const std::vector<JsonValue>& keys) {
    shows_limits = std::ranges::any_of(keys, is_limited_key);
    return !shows_limits;
  }));
  std::vector<Column> columns{
      {"KEY", "id"}, {"ROLE", "role"}, {"TENANT", "tenant", "(all)"}, {"CREATED", "created_at"}};
  if (shows_limits) {
    columns.push_back({"EXPIRES", "expires_at", "never"});
    columns.push_back({"CALLBACKS", "callbacks"});
  }
  columns.push_back({"NAME", "name"});
  return listing.print_table(daemon, Table(std::move(columns)),
                             "There is no key. Make one with `hookspool key add ROLE`.");
}

/// Reads a time, or a duration that says how long from now.
Result<Time> parse_key_expiry(std::string_view text) {
  const auto time = parse_local_time(text);
  if (time) return *time;
  const auto ahead = parse_duration(text);
  if (!ahead) return invalid(time.error().detail + " Or say how long from now, as in 90d.");
  return wall_clock_now() + *ahead;
}

Result<> add_key(AdminClient& daemon, const Arguments& arguments) {
  // The daemon takes "" as no value, so an unset variable in a script would make a key
  // for all tenants.
  if (arguments.last("--tenant") == "")
    return invalid("--tenant is empty. Name a tenant, or leave it out for a key that opens all.");
  if (arguments.last("--callbacks") == "")
    return invalid("--callbacks is empty. Give any, own or none.");
  JsonObject body;
  for (const std::string_view flag : {"--role", "--tenant", "--name", "--callbacks"}) {
    if (const auto value = arguments.last(flag)) body.add(field_of(flag), *value);
  }
  const auto expiry = HS_TRY(arguments.read("--expires-at", parse_key_expiry));
  if (expiry) body.add("expires_at", *expiry);
  const auto key = HS_TRY(daemon.call("POST", "/v1/keys", body.source()));
  if (arguments.has("--json")) {
    fmt::print("{}\n", key.body);
    return {};
  }
  print_record(key.json());
  fmt::print("\nKeep the token now: it is not shown again.\n");
  return {};
}

Result<> delete_key(AdminClient& daemon, const Arguments& arguments) {
  const auto id = KeyId::parse(trim(arguments.last("--key").value_or("")));
  // The error does not repeat what was typed, since that may well be the key's token.
  if (!id)
    return invalid("Give a key's id, which starts with key_. `hookspool key list` shows them.");
  return delete_record(daemon, arguments, "/v1/keys/" + id->text(),
                       "It is revoked, and opens nothing from now on. Any keys and portal links "
                       "that it has made still work.");
}

Command add_key_command() {
  auto flags = key_flags();
  flags.push_back(idempotency_flag());
  return with_daemon(
      {.name = "add",
       .summary = "Make a key, and print its token this once",
       .examples = "  hookspool key add submit --name ERP\n"
                   "  hookspool key add read --name Prometheus --json | jq -r .token\n"
                   "  hookspool key add submit --name Odoo --callbacks none --expires-at 90d\n"
                   "  hookspool key add admin --tenant acme --name 'Acme scripts'\n\n"
                   "submit sends events, read looks and changes nothing, and admin does all.\n"
                   "With --callbacks own, its subscriptions get only events that it submitted.\n"
                   "With --callbacks none, it cannot name a callback.",
       .flags = std::move(flags)},
      add_key);
}

}  // namespace

Command key_command() {
  return {.name = "key",
          .summary = "Make and revoke API keys",
          .examples =
              "  hookspool key add submit --tenant acme --name ERP\n"
              "  hookspool key list\n"
              "  hookspool key delete key_...",
          .subcommands = {with_daemon({.name = "list",
                                       .summary = "List the keys, without their tokens",
                                       .examples = "  hookspool key list"},
                                      list_keys),
                          add_key_command(),
                          with_daemon({.name = "delete",
                                       .summary = "Revoke it at once",
                                       .examples = "  hookspool key delete key_...",
                                       .flags = {{.name = "--key",
                                                  .value_name = "ID",
                                                  .help = "The key",
                                                  .is_operand = true,
                                                  .is_required = true}}},
                                      delete_key)}};
}

}  // namespace hookspool
