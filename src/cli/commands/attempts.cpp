#include <vector>

#include "client/listing.hpp"
#include "client/request_parts.hpp"
#include "log_filters.hpp"

namespace hookspool {
namespace {

std::vector<Flag> attempt_filter_flags() {
  return {{"--endpoint", "ID", "Only those to this endpoint"},
          {"--event", "ID", "Only those of this event"},
          {"--outcome", "OUTCOME", "succeeded or failed"},
          {"--status", "CLASS", "Such as 5xx, or none for those that got no reply"}};
}

Result<> list_attempts(AdminClient& daemon, const Arguments& arguments) {
  const auto filters = HS_TRY(log_filter_query(arguments));
  const auto limit = HS_TRY(Listing::limit_of(arguments));
  HS_TRY(warn_of_mistyped_filters(daemon, arguments));
  const Listing listing{
      .target = "/v1/attempts?" + filters + query_of(arguments, attempt_filter_flags()),
      .limit = limit};
  if (arguments.has("--json")) return listing.print_json(daemon);
  return listing.print_table(daemon,
                             Table({{"ATTEMPT", "id"},
                                    {"STARTED", "started_at"},
                                    {"OUTCOME", "outcome"},
                                    {"STATUS", "status"},
                                    {"MANUAL", "is_manual"},
                                    {"TYPE", "type"},
                                    {"REFERENCE", "reference"},
                                    {"ENDPOINT", "endpoint_id"}}),
                             "No attempt matches.");
}

}  // namespace

Command attempts_command() {
  auto flags = log_filter_flags();
  std::erase_if(flags, [](const Flag& flag) { return flag.name == "--search"; });
  for (auto& flag : attempt_filter_flags()) flags.push_back(std::move(flag));
  return with_daemon({.name = "attempts",
                      .summary = "List attempts, by delivery",
                      .examples = "  hookspool attempts --endpoint ep_... --status 5xx\n"
                                  "  hookspool attempts --event evt_... --oldest-first",
                      .flags = Listing::with_limit_flags(std::move(flags))},
                     list_attempts);
}

}  // namespace hookspool
