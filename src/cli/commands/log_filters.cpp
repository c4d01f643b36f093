#include "log_filters.hpp"

#include <fmt/format.h>

#include "client/request_parts.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

std::vector<Flag> text_filter_flags() {
  return {{"--search", "TEXT", "Only those whose reference has this in it, in any letter case"},
          {"--reference", "TEXT", "Only those of exactly this reference"},
          {"--tenant", "ID", "Only those of this tenant"},
          {"--type", "TYPE", "Only those of this type, or of a pattern such as 'order.*'"},
          {"--channel", "NAME", "Only those of events on this channel"}};
}

}  // namespace

std::vector<Flag> log_filter_flags() {
  auto flags = text_filter_flags();
  flags.push_back({"--since", "TIME", "Only those from this date or time, or from so long ago"});
  flags.push_back({"--until", "TIME", "Only those before this date or time"});
  flags.push_back({.name = "--oldest-first", .help = "Start with the oldest"});
  return flags;
}

Result<std::string> log_filter_query(const Arguments& arguments) {
  auto query = query_of(arguments, text_filter_flags());
  for (const std::string_view flag : {"--since", "--until"}) {
    if (const auto time = HS_TRY(arguments.read(flag, parse_moment)))
      query += fmt::format("{}={}&", field_of(flag), percent_encode(*time));
  }
  if (arguments.has("--oldest-first")) query += "order=oldest&";
  return query;
}

Result<> warn_of_mistyped_filters(AdminClient& daemon, const Arguments& arguments) {
  for (const std::string_view kind : {"tenant", "endpoint"}) {
    const auto id = arguments.last(fmt::format("--{}", kind)).value_or("");
    if (id.empty() || HS_TRY(daemon.find(fmt::format("/v1/{}s/{}", kind, percent_encode(id)))))
      continue;
    fmt::print(stderr,
               "hookspool: There is no {0} {1}, so only the log of a deleted one can match. "
               "`hookspool {0} list` shows those that exist.\n",
               kind, excerpt(id));
  }
  if (arguments.last("--type").value_or("").find(',') != std::string::npos) {
    fmt::print(stderr,
               "hookspool: --type takes no list. Give one type, or a pattern such as 'order.*'.\n");
  }
  return {};
}

}  // namespace hookspool
