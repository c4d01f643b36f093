#include <vector>

#include "client/listing.hpp"
#include "client/request_parts.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

std::vector<Flag> subscription_filters() {
  return {
      {"--tenant", "ID", "Only this tenant's"},
      {"--reference", "TEXT", "Only those that wait for this reference, or this id in the data"}};
}

Result<> list_subscriptions(AdminClient& daemon, const Arguments& arguments) {
  const auto limit = HS_TRY(Listing::limit_of(arguments));
  const Listing listing{
      .target = "/v1/subscriptions?" + query_of(arguments, subscription_filters()), .limit = limit};
  if (arguments.has("--json")) return listing.print_json(daemon);
  return listing.print_table(daemon,
                             Table({{"SUBSCRIPTION", "id"},
                                    {"TENANT", "tenant"},
                                    {"BY", "member", "reference"},
                                    {"REFERENCE", "reference"},
                                    {"EVENTS", "events"},
                                    {"EXPIRES", "expires_at"},
                                    {"URL", "url"}}),
                             "No callback waits for later events.");
}

Result<> end_subscription(AdminClient& daemon, const Arguments& arguments) {
  const auto text = arguments.last("--subscription").value_or("");
  const auto id = CallbackId::parse(trim(text));
  if (!id) {
    return invalid(excerpt(text) +
                   " is no subscription's id. `hookspool subscription list` shows them.");
  }
  return delete_record(daemon, arguments, "/v1/subscriptions/" + id->text(),
                       id->text() + " has ended.");
}

Command subscription_list_command() {
  return with_daemon({.name = "list",
                      .summary = "List the callbacks that wait for later events",
                      .examples = "  hookspool subscription list --reference job_58c2",
                      .flags = Listing::with_limit_flags(subscription_filters())},
                     list_subscriptions);
}

Command subscription_end_command() {
  return with_daemon({.name = "end",
                      .summary = "End one before it expires. Its pending deliveries are still sent",
                      .examples = "  hookspool subscription end cb_...",
                      .flags = {{.name = "--subscription",
                                 .value_name = "ID",
                                 .help = "The subscription",
                                 .is_operand = true,
                                 .is_required = true}}},
                     end_subscription);
}

}  // namespace

Command subscription_command() {
  return {.name = "subscription",
          .summary = "List the temporary subscriptions of callbacks, and end them",
          .examples =
              "  hookspool subscription list --tenant acme\n"
              "  hookspool subscription end cb_...",
          .subcommands = {subscription_list_command(), subscription_end_command()}};
}

}  // namespace hookspool
