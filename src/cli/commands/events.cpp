#include "client/listing.hpp"
#include "log_filters.hpp"

namespace hookspool {
namespace {

Result<> list_events(AdminClient& daemon, const Arguments& arguments) {
  const auto filters = HS_TRY(log_filter_query(arguments));
  const auto limit = HS_TRY(Listing::limit_of(arguments));
  HS_TRY(warn_of_mistyped_filters(daemon, arguments));
  const Listing listing{
      .target = "/v1/events?" + filters + (arguments.has("--unmatched") ? "unmatched=true&" : ""),
      .limit = limit};
  if (arguments.has("--json")) return listing.print_json(daemon);
  return listing.print_table(daemon,
                             Table({{"EVENT", "id"},
                                    {"CREATED", "created_at"},
                                    {"DELIVERIES", "delivery_count"},
                                    {"TENANT", "tenant"},
                                    {"TYPE", "type"},
                                    {"REFERENCE", "reference"}}),
                             "No event matches.");
}

}  // namespace

Command events_command() {
  auto flags = log_filter_flags();
  flags.push_back({"--unmatched", "", "Only those that went nowhere, as nothing subscribed"});
  return with_daemon({.name = "events",
                      .summary = "List events, including those that have no delivery",
                      .examples = "  hookspool events --search 12345\n"
                                  "  hookspool events --unmatched --since 2026-12-24",
                      .flags = Listing::with_limit_flags(std::move(flags))},
                     list_events);
}

}  // namespace hookspool
