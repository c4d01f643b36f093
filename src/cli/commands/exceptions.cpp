#include <vector>

#include <fmt/format.h>

#include "client/listing.hpp"
#include "client/request_parts.hpp"
#include "log_filters.hpp"

namespace hookspool {
namespace {

std::vector<Flag> group_filter_flags() {
  return {{"--tenant", "ID", "Only those of this tenant"},
          {"--endpoint", "ID", "Only those of this endpoint"}};
}

/// The group, with its destination under the name by which people know it best.
JsonObject group_row(const JsonValue& group) {
  auto row = copy_of(group);
  for (const std::string_view name : {"name", "origin", "endpoint_id"}) {
    if (const auto text = text_of(group, name); !text.empty()) return row.add("to", text);
  }
  return row;
}

Result<> list_exception_groups(AdminClient& daemon, const Arguments& arguments) {
  const auto limit = HS_TRY(Listing::limit_of(arguments));
  HS_TRY(warn_of_mistyped_filters(daemon, arguments));
  const Listing listing{
      .target = "/v1/exception-groups?" + query_of(arguments, group_filter_flags()),
      .limit = limit};
  if (arguments.has("--json")) return listing.print_json(daemon);
  bool has_groups = false;
  HS_TRY(listing.print_table(daemon,
                             Table({{"GROUP", "id"},
                                    {"COUNT", "count"},
                                    {"NEWEST", "newest_at"},
                                    {"TENANT", "tenant"},
                                    {"TO", "to"},
                                    {"CAUSE", "summary"}}),
                             "No exception matches.", [&](const JsonValue& group) {
                               has_groups = true;
                               return group_row(group);
                             }));
  if (has_groups)
    fmt::print(stderr, "`hookspool log`, `retry` and `dismiss` each take --group GROUP.\n");
  return {};
}

}  // namespace

Command exceptions_command() {
  return with_daemon({.name = "exceptions",
                      .summary = "Show what has failed, grouped by endpoint and cause",
                      .examples = "  hookspool exceptions --tenant acme\n"
                                  "  hookspool log --group GROUP\n"
                                  "  hookspool retry --group GROUP",
                      .flags = Listing::with_limit_flags(group_filter_flags(), "largest")},
                     list_exception_groups);
}

}  // namespace hookspool
