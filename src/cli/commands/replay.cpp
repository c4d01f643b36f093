#include <fmt/format.h>

#include "client/admin_client.hpp"
#include "client/paged_work.hpp"
#include "client/request_parts.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

std::string describe_replay(const WorkDone& done) {
  return counted(done.count, "delivery", "deliveries") + " from " +
         counted(done.scanned, "event", "events");
}

Result<JsonObject> replay_body(const Arguments& arguments) {
  JsonObject body;
  for (const std::string_view flag : {"--since", "--until"}) {
    if (const auto time = HS_TRY(arguments.read(flag, parse_moment)))
      body.add(field_of(flag), *time);
  }
  body.add("which", arguments.last("--which").value_or("failed"));
  body.add("dry_run", arguments.has("--dry-run"));
  return body;
}

Result<> replay(AdminClient& daemon, const Arguments& arguments) {
  const auto target = HS_TRY(endpoint_path(arguments)) + "/replay";
  const auto body = HS_TRY(replay_body(arguments));
  const auto done = HS_TRY(run_in_pages(daemon, target, body, describe_replay));
  if (arguments.has("--json")) {
    fmt::print("{}\n", done.as_answer().source());
  } else {
    fmt::print("{} {}.\n", arguments.has("--dry-run") ? "It would replay" : "Replayed",
               describe_replay(done));
  }
  return {};
}

}  // namespace

Command replay_command() {
  return with_daemon({.name = "replay",
                      .summary = "Send an endpoint what it did not get in some time",
                      .examples = "  hookspool replay ep_... --since 6h --dry-run\n"
                                  "  hookspool replay ep_... --since 2026-03-01 --which missing",
                      .flags = {endpoint_operand(),
                                {.name = "--since",
                                 .value_name = "TIME",
                                 .help = "Events from this date or time, or from so long ago",
                                 .is_required = true},
                                {"--until", "TIME", "Events before this date or time (now)"},
                                {"--which", "WHICH", "failed, missing or all (failed)"},
                                {"--dry-run", "", "Only count"}}},
                     replay);
}

}  // namespace hookspool
